# The goals that test, lint and measure. The Makefile includes this.

FUZZ_SECONDS = 300
FUZZ_FLAGS = -max_total_time=$(FUZZ_SECONDS)
PYTHON = /usr/bin/python3
SANITIZE = -O1 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
STRICT = $(WARNINGS) -Werror
HEADERS = $(wildcard cmd/*/*.h cmd/*/*/*.h lib/*.h lib/*/*.h tests/*/*.h)
C_FILES = $(wildcard cmd/*.c cmd/*/*.c cmd/*/*/*.c lib/*/*.c tests/*/*.c man/examples/*.c)
SCRIPTS = .ci/run $(wildcard lib/package/*sh man/examples/*.sh tests/*sh tests/*.bats tests/*/*.bats tests/*/*.sh)
UNIT = $(patsubst %.c,$(B)/%.o,$(wildcard tests/unit/*.c))
HELPERS = $(B)/tests/bin/unit $(B)/tests/bin/make-trace $(B)/tests/bin/make-capture
BATS = QLOSS_BUILD="$(abspath $(B))" CC="$(CC)" sh tests/run.sh

.PHONY: check check-sanitize check-threads check-matrix check-package check-slurm check-faults \
	check-large check-kernel check-all check-fuzz check-unit lint lint-text lint-layers bench fuzz fuzz-with

$(B)/tests/bin/unit: $(UNIT) $(filter $(B)/cmd/qloss-sim/engine/%,$(call own_objects,qloss-sim))
$(B)/tests/bin/make-trace: $(B)/tests/tools/make_trace.o
$(B)/tests/bin/make-capture: $(B)/tests/tools/make_capture.o
$(B)/tests/bin/send-trace: $(B)/tests/tools/send_trace.o
$(B)/tests/bin/socket-loss: $(B)/tests/tools/socket_loss.o
$(B)/tests/bin/srt-relay: $(B)/tests/tools/srt_relay.o
$(B)/tests/bin/measure: $(B)/tests/bench/measure.o $(B)/tests/bench/cidon.o
$(B)/tests/bin/fuzz-records: $(B)/tests/fuzz/records.o $(B)/tests/fuzz/feed.o
$(B)/tests/bin/fuzz-trace: $(B)/tests/fuzz/trace.o $(B)/tests/fuzz/feed.o
$(B)/tests/bin/fuzz-log: $(B)/tests/fuzz/log.o $(B)/tests/fuzz/feed.o \
	$(filter $(foreach folder,log rtp flow,$(B)/cmd/qloss-measure/$(folder)/%),$(call own_objects,qloss-measure))
$(B)/tests/bin/fuzz-%: LDLIBS += -fsanitize=fuzzer
$(B)/tests/bin/% $(B)/tests/failing/%: LIBS += $(PCAP) $(ZLIB)
$(B)/tests/bench/measure.o: TUNING = -ffp-contract=fast
$(B)/lib/numeric/simd.o: TUNING += $(KERNEL_FLAGS)

$(B)/tests/bin/%: $(B)/libqloss.a
	@mkdir -p $(@D)
	@echo LD $@
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(B)/libqloss.a $(LIBS)

# qloss-mmpp again, timing both forms of each block.
$(B)/tests/bin/both-forms: $(B)/cmd/qloss-mmpp.o $(B)/tests/bench/forms.o
$(B)/tests/bin/both-forms: LDLIBS += -Wl,--wrap=ql_chain_block

# qloss-mmpp again, timing iteration and elimination for each queue.
$(B)/tests/bin/both-solvers: $(B)/cmd/qloss-mmpp.o $(B)/tests/bench/solvers.o
$(B)/tests/bin/both-solvers: LDLIBS += -Wl,--wrap=ql_queue_answer

# The tools again, with allocations that fail on request.
$(B)/tests/failing/%: $(B)/cmd/%.o $(B)/tests/tools/failing.o $(B)/libqloss.a
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(LDFLAGS) -Wl,--wrap=main,--wrap=calloc,--wrap=realloc -o $@ $(filter %.o,$^) $(B)/libqloss.a $(LIBS)

check: all $(HELPERS)
	@$(BATS) tests/*.bats

check-faults: $(TOOLS:%=$(B)/tests/failing/%) $(HELPERS)
	@$(BATS) tests/slow/allocation.bats

# Everything but check, as one graph. The longest come first.
check-all: check-sanitize check-fuzz lint check-threads check-matrix check-package check-large

check-sanitize: | $(filter deps,$(MAKECMDGOALS))
	QLOSS_SANITIZED=1 $(MAKE) B=$(B)/sanitize CFLAGS='$(SANITIZE)' check check-faults

check-fuzz: | $(filter deps,$(MAKECMDGOALS))
	$(MAKE) fuzz FUZZ_FLAGS='-seed=1 -runs=100000'

check-threads: | $(filter deps,$(MAKECMDGOALS))
	$(MAKE) B=$(B)/threads CC=clang CFLAGS='-O1 -g1 -fsanitize=thread' all $(B)/threads/tests/bin/make-trace $(B)/threads/tests/bin/unit
	@QLOSS_SANITIZED=1 QLOSS_BUILD="$(abspath $(B))/threads" sh tests/run.sh tests/run-threads.bats

# The unit tests, with the other compiler.
check-matrix: | $(filter deps,$(MAKECMDGOALS))
	$(MAKE) B=$(B)/clang CC=clang CFLAGS='-O2 -Werror' check-unit

check-unit: $(B)/tests/bin/unit
	@$(BATS) tests/unit.bats

check-large: all
	@$(BATS) tests/slow/large.bats

check-package: all
	@$(BATS) tests/slow/package.bats

# This needs root.
check-kernel: all $(HELPERS) $(addprefix $(B)/tests/bin/,send-trace socket-loss srt-relay)
	@$(BATS) tests/slow/kernel.bats

# The daemons run in a network of their own that has only loopback. This needs root.
check-slurm: all
	@unshare --net --uts sh -c 'hostname localhost && ip link set lo up && \
		ip address add 127.0.0.2/8 dev lo && $(BATS) tests/slow/slurm.bats'

# No reader calls the vector kernels, and clang takes minutes to instrument them. check-sanitize
# covers them.
fuzz: | $(filter deps,$(MAKECMDGOALS))
	$(MAKE) B=$(B)/fuzz CC=clang CFLAGS='$(SANITIZE) -fsanitize=fuzzer-no-link' \
		KERNEL_FLAGS=-fno-sanitize=all fuzz-with

fuzz-with: fuzz-with-records fuzz-with-trace fuzz-with-log

fuzz-with-%: $(B)/tests/bin/fuzz-%
	@mkdir -p $(B)/corpus/$*
	$< $(FUZZ_FLAGS) -verbosity=0 -print_final_stats=1 -max_len=2048 -timeout=20 \
		-dict=tests/fuzz/words.dict -artifact_prefix=$(B)/ $(B)/corpus/$* tests/data/$*

lint: $(C_FILES:%.c=$(B)/tidy/%.ok) lint-text lint-layers

lint-layers: all
	sh tests/layers.sh $(B)

lint-text: | $(filter deps,$(MAKECMDGOALS))
	clang-format --dry-run -Werror $(C_FILES) $(HEADERS)
	gcc $(OWN_FLAGS) $(STRICT) -fsyntax-only $(C_FILES)
	clang $(OWN_FLAGS) $(STRICT) -fsyntax-only $(C_FILES)
	shellcheck -x $(SCRIPTS)
	mandoc -Tlint -Wwarning $(PAGES)
	! mandoc -Tlint $(PAGES) | grep -v -E '(not found: Xr |mandoc.db lacks )(qloss|pcap-filter|tc-netem|setsockopt|mail|jq)'
	$(PYTHON) -m mypy --strict --ignore-missing-imports --cache-dir=$(B)/mypy tests/bench tests/property

$(B)/tidy/%.ok: %.c .clang-tidy $(HEADERS) | $(filter deps,$(MAKECMDGOALS))
	@mkdir -p $(@D)
	@echo TIDY $<
	@clang-tidy --quiet $< -- $(OWN_FLAGS) 2>$@.log || { cat $@.log; exit 1; }
	@touch $@

bench: all $(addprefix $(B)/tests/bin/,measure make-trace make-capture both-forms both-solvers)
	@QLOSS_BUILD="$(abspath $(B))" $(PYTHON) -B tests/bench/bench.py '$(ROWS)'
