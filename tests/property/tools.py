"""Reads what each tool declares, and runs the tools.

The keys, words and tables of a tool come from its help. The ranges and flags
of the keys come from lib/params/keys.def.
"""

import os
import re
import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

KEY_FILES = sorted((Path(__file__).resolve().parents[2] / "lib/params").glob("keys*.def"))

# A sanitizer's finding becomes a signal. A refused allocation is the tool's to report.
ENVIRONMENT = {**os.environ, "ASAN_OPTIONS": "abort_on_error=1:allocator_may_return_null=1",
               "UBSAN_OPTIONS": "abort_on_error=1"}


@dataclass(frozen=True)
class Key:
    name: str
    unit: str  # as in the brackets of the help, such as "seconds" or "list, bytes"
    words: list[str]  # the choices in this tool; empty if the key is not a choice
    declaration: str  # the key's entry in keys.def

    def has(self, flag: str) -> bool:
        return re.search(rf"\b{flag}\b", self.declaration) is not None


@dataclass(frozen=True)
class Tool:
    name: str
    keys: dict[str, Key]
    tables: list[str]
    flags: list[str]  # the options that take no argument
    columns: list[str]


@dataclass(frozen=True)
class Command:
    tool: str
    arguments: list[str]
    stdin: str = ""

    def __str__(self) -> str:
        line = shlex.join([self.tool, *self.arguments])
        if not self.stdin:
            return line
        escaped = self.stdin.replace("\n", r"\n").replace("\t", r"\t")
        return f"printf %b {shlex.quote(escaped)} | {line}"


@dataclass(frozen=True)
class Outcome:
    status: int | None  # negative for a signal; None if the time limit stopped the tool
    stdout: str
    stderr: str

    def has_crashed(self) -> bool:
        return self.status is not None and self.status < 0

    def first_row(self) -> dict[str, str]:
        header, cells = self.stdout.splitlines()[:2]
        return dict(zip(header.split("\t"), cells.split("\t")))


def run(directory: Path, command: Command, seconds: float) -> Outcome:
    """Run a command with the tools of a directory, for a limited time."""
    try:
        result = subprocess.run([command.tool, *command.arguments],
                                executable=directory / command.tool, input=command.stdin,
                                capture_output=True, encoding="utf-8", errors="replace",
                                timeout=seconds, env=ENVIRONMENT)
    except subprocess.TimeoutExpired as stopped:
        return Outcome(None, "", (stopped.stderr or b"").decode(errors="replace"))
    return Outcome(result.returncode, result.stdout, result.stderr)


def directory_on_path() -> Path:
    found = shutil.which("qloss-mm1k")
    if found is None:
        raise SystemExit("the qloss tools are not on PATH")
    return Path(found).resolve().parent


def read_declarations() -> dict[str, str]:
    declarations = "".join(path.read_text() for path in KEY_FILES)
    entries = re.findall(r'^KEY\(\w+, "(\w+)",(.*?)(?=^KEY\(|\Z)', declarations,
                         re.M | re.S)
    return dict(entries)


def help_section(text: str, title: str) -> dict[str, str]:
    """Return the entries of one section of a help text, each joined into one line."""
    section = text.partition(f"\n{title}")[2].partition("\n\n")[0]
    entries = re.findall(r"^  (\S+)(.*(?:\n   .*)*)", section, re.M)
    return {name: " ".join(body.split()).replace("| ", "|") for name, body in entries}


def read_tool(directory: Path, name: str, declarations: dict[str, str]) -> Tool:
    text = run(directory, Command(name, ["--help"]), 60).stdout
    keys = {}
    for key, body in help_section(text, "keys:").items():
        unit = body.rpartition("[")[2].rstrip("]").partition(";")[0]
        words = re.split(r"\||\.\.", unit) if "CHOICE(" in declarations[key] else []
        keys[key] = Key(key, unit, words, declarations[key])
    if not keys:
        raise SystemExit(f"{name} --help lists no keys")
    tables = help_section(text, "options:").get("-t", "").partition(": ")[2]
    return Tool(name, keys, re.findall(r"\w+", tables), re.findall(r"^  (-[^n])  ", text, re.M),
                list(help_section(text, "results")))


def read_tools(directory: Path) -> list[Tool]:
    declarations = read_declarations()
    return [read_tool(directory, path.name, declarations)
            for path in sorted(directory.glob("qloss-*"))]
