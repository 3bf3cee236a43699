# Installing the C library, and the source archive.

TESTS += test-install
.PHONY: install uninstall dist test-install

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
DIST := dist/iidglm-$(VERSION).tar.gz

# A rule on files, so that `sudo make install` after `make` needs no Cargo.
$(RELEASE)/libiidglm.a: Cargo.toml Cargo.lock $(shell find src $(wildcard kernels) -type f)
	@$(MAKE) --no-print-directory library
	@touch $@

install: $(ARCHIVE)
	@CC="$(CC)" sh scripts/install.sh "$(ARCHIVE)" $(VERSION) "$(PREFIX)" "$(LIBDIR)" "$(DESTDIR)"

uninstall:
	rm -f "$(DESTDIR)$(PREFIX)/include/iidglm.h" "$(DESTDIR)$(LIBDIR)/pkgconfig/iidglm.pc" \
	    "$(DESTDIR)$(LIBDIR)"/libiidglm.* "$(DESTDIR)$(PREFIX)/bin/iidglm.dll"
	rm -rf "$(DESTDIR)$(LIBDIR)/cmake/iidglm" "$(DESTDIR)$(PREFIX)/share/doc/iidglm"

# The tracked files as they are now or, in an unpacked archive, those that it came with.
dist:
	@mkdir -p dist
	if [ -e .git ]; then git ls-files; else cat MANIFEST; fi >dist/MANIFEST
	tar -czf $(DIST) --owner=0 --group=0 --transform 's|^|iidglm-$(VERSION)/|S' \
	    -T dist/MANIFEST -C dist MANIFEST
	@rm dist/MANIFEST

test-install: dist $(ARCHIVE)
	@$(NEED) git cmake
	sh tests/install.sh $(DIST) $(RELEASE)
