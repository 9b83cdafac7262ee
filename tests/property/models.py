"""Generates valid queue models, for any tool that has the keys of a queue."""

import math

from case import Dice
from tools import Tool

Keys = dict[str, str]

BUFFER_KEYS = ["K", "buffer", "rcvbuf", "max_delay", "waiting"]
CAPACITY_KEYS = ["mu", "link", "holding"]
NOT_FINITE = ("background", "K.bg", "red_")  # keys that finite_sources= does not support
PACKET_SIZES = [1, 8, 20, 64, 64, 200, 576, 1500, 1500, 9000, 65000, 4_000_000]


def spread(dice: Dice, low: float, high: float) -> float:
    """Return a number whose logarithm is uniform."""
    return math.exp(dice.uniform(math.log(low), math.log(high)))


def written(**numbers: float) -> Keys:
    return {name: f"{number:.6g}" for name, number in numbers.items()}


def traffic_kinds(tool: Tool, solved: str) -> list[str]:
    """Return the kinds of traffic that suit the tool and the key to solve for."""
    if solved in ("lambda", "erlangs", "burst_size"):
        return [solved]
    if solved == "sources":
        return ["peak"]
    kinds = ["lambda", "peak", "peak", "Q", "D0", "burst_size", "finite_sources"]
    if not solved:
        kinds.append("tcp")
    if solved == "rho":
        kinds = ["lambda", "peak"]
    return [kind for kind in kinds if kind in tool.keys]


def traffic(dice: Dice, kind: str, rate: float) -> Keys:
    """Return the keys of a flow whose mean is about `rate` packets a second."""
    on = spread(dice, 2, 200) / rate
    sources = round(spread(dice, 1, 12))
    if kind == "peak":
        off = on * spread(dice, 0.3, 5)
        return written(peak=rate / sources * (1 + off / on), on=on, off=off, sources=sources)
    if kind == "Q":
        return {"rates": f"{0.4 * rate:.6g},{1.6 * rate:.6g}",
                "Q": ",".join(f"{sign / on:.6g}" for sign in (-1, 1, 1, -1))}
    if kind == "D0":
        step = f"{2 * rate:.6g}"
        return {"D0": f"-{step},{step},0,-{step}", "D1": f"0,0,{step},0"}
    if kind == "burst_size":
        size = round(spread(dice, 2, 300))
        return written(burst_size=size, burst_period=size / rate, peak=rate * spread(dice, 2, 30))
    if kind == "tcp":
        return {"tcp": dice.choice(["cubic", "reno"]), **written(rtt=on)}
    if kind == "finite_sources":
        return written(**{"finite_sources": 5 * sources, "lambda": rate / (5 * sources)})
    return written(**{kind: rate})


def buffer(dice: Dice, tool: Tool, way: str, packet: float, rate: float) -> Keys:
    """Return a buffer size, given by the key `way`, for a link that sends `rate` packets/s."""
    places = round(spread(dice, 4, 80))
    if way == "max_delay":
        return written(max_delay=(places + 0.5) / rate)
    if way not in ("buffer", "rcvbuf"):
        return {way: str(places)}
    if "cell_size" in tool.keys and dice.feature("cell_size", 0.35):
        cell = dice.choice([1, 80, 256, 2304, 16384, 1_000_000])
        return {way: str(round(places * (packet + cell))), "cell_size": str(cell)}
    return {way: str(round(places * (packet + (1000 if way == "rcvbuf" else 0))))}


def service(dice: Dice, tool: Tool) -> Keys:
    words = tool.keys["service"].words if "service" in tool.keys else []
    word = dice.choice([w for w in words if w in ("exp", "det", "gamma")] or [""])
    if word == "gamma":
        return {"service": word, **written(scv=spread(dice, 0.1, 4))}
    return {"service": word} if word else {}


def extras(dice: Dice, tool: Tool, solved: str, mu: float) -> Keys:
    """Return some of the keys that a queue can do without."""
    keys: Keys = {}
    if "background" in tool.keys and dice.feature("background", 0.3):
        keys |= written(background=mu * spread(dice, 0.01, 0.7))
        if "servers" in tool.keys and dice.feature("background limit", 0.25):
            keys["K.bg"] = str(dice.randint(1, 4))
    elif "D0" in tool.keys and dice.feature("bursty background", 0.15):
        source = traffic(dice, "peak", mu * spread(dice, 0.05, 0.5))
        keys |= {f"{name}.bg": source[name] for name in ("peak", "on", "off")}
    if "framing" in tool.keys and dice.feature("framing", 0.1):
        keys["framing"] = "24"
    if "red_p" in tool.keys and dice.feature("RED", 0.05):
        keys |= written(red_min=dice.randint(0, 9), red_max=dice.randint(10, 60), red_p=0.1)
    if "stall" in tool.keys and (solved == "stall" or dice.feature("stall", 0.1)):
        period = spread(dice, 50, 500) / mu
        keys |= written(stall=period / 20, stall_period=period)
    if "correction" in tool.keys and dice.feature("correction", 0.4):
        keys["correction"] = "packets"
    if "lattice" in tool.keys and dice.feature("lattice", 0.3):
        keys["lattice"] = str(dice.randint(2, 8))
    if solved == "bucket":
        keys["bucket"] = "1"
    if "packets" in tool.keys:
        keys |= written(packets=dice.choice([2000, 10000]), seed=dice.randrange(1000))
    return keys


def queue(dice: Dice, tool: Tool, solved: str = "") -> Keys:
    """Return a queue model. It leaves out the key `solved`, and whatever would fix that key."""
    has_link = "mu" in tool.keys
    mu = spread(dice, 0.1, 1e6) if has_link else 1
    packet = dice.choice(PACKET_SIZES)
    keys = written(packet=packet) | service(dice, tool)
    servers = 1
    if "servers" in tool.keys and (solved == "servers" or dice.feature("servers", 0.15)):
        servers = dice.randint(1, 4)
        keys |= {"servers": str(servers), "service": "exp"}
        keys.pop("scv", None)
    load = dice.uniform(0.95, 1.3) if dice.feature("heavy load", 0.1) else dice.uniform(0.05, 0.9)
    keys |= traffic(dice, dice.pick("traffic", traffic_kinds(tool, solved)), load * mu * servers)
    if has_link and solved not in (*CAPACITY_KEYS, "rho"):
        in_bits = solved == "bucket" or "tcp" in keys or dice.feature("link", 0.5)
        keys |= written(link=8 * packet * mu) if in_bits else written(mu=mu)
    if solved == "rho" and not has_link:
        del keys["lambda"]
    ways = [way for way in BUFFER_KEYS if way in tool.keys]
    way = solved if solved in ways else dice.pick("buffer", ways)
    keys |= buffer(dice, tool, way, packet, mu * servers) | extras(dice, tool, solved, mu)
    if "deadline" in tool.keys and "scv" not in keys and dice.feature("deadline", 0.25):
        keys |= written(deadline=spread(dice, 0.5, 50) / mu)
    if "finite_sources" in keys:
        keys = {name: value for name, value in keys.items() if not name.startswith(NOT_FINITE)}
    if {"K.bg", "red_p"} & keys.keys() and "packets" not in keys:
        keys["service"] = "exp"
        keys.pop("scv", None)
    keys.pop(solved, None)
    return keys


def targets(dice: Dice, tool: Tool, model: Keys) -> Keys:
    """Return the targets of a search in the model."""
    least = 2e-3 if "packets" in tool.keys else 1e-12
    keys = written(target=spread(dice, least, 0.3))
    if "deadline" in model and dice.feature("max_late", 0.8):
        late = written(max_late=spread(dice, 1e-3, 0.5))
        return late if dice.feature("max_late alone", 0.4) else keys | late
    return keys


def operands(keys: Keys) -> list[str]:
    return [f"{name}={value}" for name, value in keys.items()]
