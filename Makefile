# make            the tools, in build/bin, and build/libqloss.a
# make deps       installs the packages that the other goals on the line need
# make demo       shows three answers, from the samples in build/examples
# make check      the tests; check-all adds lint, check-sanitize, check-fuzz, check-threads,
#                 check-matrix, check-large and check-package; check-slurm and check-kernel
#                 need root
# make lint       format, static analysis, the manual, and warnings as errors
# make bench      speed, as ratios; ROWS=pattern picks rows, TRACE='files' adds traces to fit
# make fuzz       libFuzzer on each reader, FUZZ_SECONDS each
# make figures    the papers' comparisons, in build/figures
# make install    under $(DESTDIR)$(prefix); uninstall
# make dist, deb  a reproducible tarball, and a Debian package

prefix = /usr/local
bindir = $(prefix)/bin
libdir = $(prefix)/lib
includedir = $(prefix)/include
datadir = $(prefix)/share
mandir = $(datadir)/man
docdir = $(datadir)/doc/qloss

B = build
CFLAGS ?= -O2 -g
VERSION := $(shell sed -n 's/^.define QLOSS_VERSION "\(.*\)"/\1/p' lib/qloss.h)

# These are looked for when first needed, which is after `make deps`.
found = $(filter /%,$(shell $(CC) -print-file-name=$1))
links = $(shell echo 'int main(void) { return 0; }' | $(CC) -x c - $1 -o /dev/null 2>/dev/null && echo $1)
once = $(eval $1 := $2)$($1)

has = $(shell printf '\043include <%s>\n' $1 | $(CC) $(CPPFLAGS) -E -x c - >/dev/null 2>&1 && echo $2)

# Captures need libpcap, and gzip zlib. PCAP= or ZLIB= builds without.
PCAP = $(call once,PCAP,$(call has,pcap/pcap.h,-lpcap))
ZLIB = $(call once,ZLIB,$(call has,zlib.h,-lz))
MISSING = $(strip $(if $(PCAP),,libpcap) $(if $(ZLIB),,zlib))

WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes -Wmissing-prototypes \
	-Wcast-qual -Wwrite-strings -Wformat=2 -Wundef -Wvla
OWN_FLAGS = -std=c11 -D_GNU_SOURCE -Ilib -Icmd -pthread $(if $(PCAP),-DQL_PCAP) $(if $(ZLIB),-DQL_ZLIB)
COMPILE = $(CC) $(OWN_FLAGS) $(WARNINGS) -fPIC -ffile-prefix-map=$(CURDIR)=. $(CPPFLAGS) $(CFLAGS)
# Loading shared libraries is most of the time of a small job, so GSL is linked statically where it
# can be.
GSL = $(call once,GSL,$(or $(call found,libgsl.a),-lgsl) $(or $(call found,libgslcblas.a),-lgslcblas))
LIBS = $(GSL) -lm -pthread $(LDLIBS)
STATIC = $(call once,STATIC,$(if $(findstring -fsanitize,$(CFLAGS)),,$(and $(call found,libgsl.a),$(call links,-static-pie))))

TOOLS := $(patsubst cmd/%.c,%,$(sort $(wildcard cmd/*.c)))
SOURCES := $(sort $(wildcard lib/*/*.c))
OBJECTS := $(SOURCES:%.c=$(B)/%.o)
PROGRAMS := $(TOOLS:%=$(B)/bin/%)
PAGES := $(sort $(wildcard man/*.[1-9]))
EXAMPLES := $(sort $(wildcard man/examples/*))
SAMPLES := $(addprefix $(B)/examples/,uplink.pcap call.pcap ping.log link.log)
RECIPES := $(filter-out %/input.sh,$(filter %.sh,$(EXAMPLES)))

.PHONY: all deps demo install uninstall dist deb figures clean FORCE
.SECONDARY:
.DELETE_ON_ERROR:

all: $(PROGRAMS) $(B)/libqloss.a $(B)/examples/ping.log
	@$(if $(MISSING),echo 'built without $(MISSING): see `make deps`; captures or gzip will need converting',:)

deps:
	@sh lib/package/deps.sh $(MAKECMDGOALS)

# Rewritten, and so everything rebuilt, when the flags change. Nothing is built before deps is done.
$(B)/flags: FORCE | $(filter deps,$(MAKECMDGOALS))
	@mkdir -p $(@D)
	@echo '$(COMPILE) $(LDFLAGS)' | cmp -s - $@ || echo '$(COMPILE) $(LDFLAGS)' >$@

$(B)/%.o: %.c $(B)/flags
	@mkdir -p $(@D)
	@echo CC $<
	@$(COMPILE) $(TUNING) -MMD -MP -c -o $@ $<

$(B)/man/examples/make-samples.o: TUNING = -ffp-contract=off
$(B)/lib/numeric/simd.o: TUNING = -ffp-contract=fast
$(B)/cmd/qloss-fit/trace/replay.o \
	$(addprefix $(B)/lib/numeric/,gth.o matrix.o seidel.o slab.o): TUNING = -ftree-vectorize

$(B)/libqloss.a: $(OBJECTS)
	@echo AR $@
	@rm -f $@
	@$(AR) rcsD $@ $^ 2>/dev/null || ZERO_AR_DATE=1 $(AR) rcs $@ $^

$(B)/bin/%: $(B)/cmd/%.o $(B)/libqloss.a
	@mkdir -p $(@D)
	@echo LD $@
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(B)/libqloss.a $(LIBS)

# The code that only one tool uses is in the folder cmd/TOOL, and in the folders within it.
own_objects = $(patsubst %.c,$(B)/%.o,$(sort $(wildcard cmd/$1/*.c cmd/$1/*/*.c)))
$(foreach tool,$(TOOLS),$(eval $(B)/bin/$(tool) $(B)/tests/failing/$(tool): $(call own_objects,$(tool))))

# The tools that read no trace start sooner with no shared library. STATIC= turns that off.
READERS = $(addprefix $(B)/bin/qloss-,fit measure sim)
$(READERS): LIBS += $(PCAP) $(ZLIB)
$(filter-out $(READERS),$(PROGRAMS)): LIBS += $(STATIC)

# The examples as they are installed, with the synthetic samples that the manual uses.
$(B)/examples/ping.log: $(B)/man/examples/make-samples.o $(EXAMPLES)
	@mkdir -p $(@D)
	@echo SAMPLES $(@D)
	@$(CC) $(CFLAGS) $(LDFLAGS) -o $(B)/make-samples $< -lm
	@cp -f $(EXAMPLES) $(@D)
	@cd $(@D) && ../make-samples

demo: all
	@sh lib/package/demo.sh $(B)

figures: all
	PATH="$(abspath $(B))/bin:$$PATH" sh man/examples/figures.sh $(B)/figures

install: all
	install -d "$(DESTDIR)$(bindir)" "$(DESTDIR)$(libdir)/pkgconfig" "$(DESTDIR)$(includedir)" \
		"$(DESTDIR)$(docdir)/examples" "$(DESTDIR)$(datadir)/bash-completion/completions"
	install -m 755 $(PROGRAMS) "$(DESTDIR)$(bindir)"
	install -m 644 $(B)/libqloss.a "$(DESTDIR)$(libdir)"
	install -m 644 lib/qloss.h "$(DESTDIR)$(includedir)"
	sed -e 's|@libdir@|$(libdir)|; s|@includedir@|$(includedir)|; s|@version@|$(VERSION)|' \
		lib/package/qloss.pc.in >"$(DESTDIR)$(libdir)/pkgconfig/qloss.pc"
	chmod 644 "$(DESTDIR)$(libdir)/pkgconfig/qloss.pc"
	install -m 644 README "$(DESTDIR)$(docdir)"
	install -m 644 $(filter-out $(RECIPES),$(EXAMPLES)) $(SAMPLES) "$(DESTDIR)$(docdir)/examples"
	install -m 755 $(RECIPES) "$(DESTDIR)$(docdir)/examples"
	@set -e; for page in $(PAGES); do \
		install -d "$(DESTDIR)$(mandir)/man$${page##*.}"; \
		install -m 644 $$page "$(DESTDIR)$(mandir)/man$${page##*.}"; done
	@set -e; for tool in $(TOOLS); do install -m 644 lib/package/completion.bash \
		"$(DESTDIR)$(datadir)/bash-completion/completions/$$tool"; done

uninstall:
	for tool in $(TOOLS); do rm -f "$(DESTDIR)$(bindir)/$$tool" \
		"$(DESTDIR)$(datadir)/bash-completion/completions/$$tool"; done
	for page in $(notdir $(PAGES)); do rm -f "$(DESTDIR)$(mandir)/man$${page##*.}/$$page"; done
	for example in $(notdir $(EXAMPLES) $(SAMPLES)); do rm -f "$(DESTDIR)$(docdir)/examples/$$example"; done
	rm -f "$(DESTDIR)$(libdir)/libqloss.a" "$(DESTDIR)$(libdir)/pkgconfig/qloss.pc" \
		"$(DESTDIR)$(includedir)/qloss.h" "$(DESTDIR)$(docdir)/README"
	rmdir "$(DESTDIR)$(docdir)/examples" "$(DESTDIR)$(docdir)" 2>/dev/null || true

dist:
	sh lib/package/dist.sh $(VERSION) $(B)

# Debian's policy asks for shared libraries and hardening, so the package has a build of its own.
# The user's flags come last, and so can override Debian's.
debian_flags = $1='$(shell DEB_BUILD_MAINT_OPTIONS=hardening=+all dpkg-buildflags --get $1) $($1)'
deb: | $(filter deps,$(MAKECMDGOALS))
	rm -rf $(B)/deb
	$(MAKE) install B=$(B)/shared GSL='-lgsl -lgslcblas' STATIC= prefix=/usr DESTDIR=$(abspath $(B))/deb/root \
		$(foreach flags,CPPFLAGS CFLAGS LDFLAGS,$(call debian_flags,$(flags)))
	sh lib/package/deb.sh $(VERSION) $(B)

clean:
	rm -rf $(B)

-include tests/tests.mk
-include $(wildcard $(B)/cmd/*.d $(B)/cmd/*/*.d $(B)/cmd/*/*/*.d $(B)/lib/*/*.d $(B)/tests/*.d $(B)/tests/*/*.d)
