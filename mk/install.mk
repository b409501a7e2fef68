# make install [PREFIX=/usr/local] [DESTDIR=], make uninstall, make deb. None of them starts anything.

PREFIX ?= /usr/local
SYSCONFDIR ?= /etc
DEB_DIR ?= $(BUILD)

MANUALS := sidestep.1 sidestep-topology.5 sidestepd.8

# MODE:SOURCE:DIRECTORY under PREFIX. The BPF programs and the report's page are inside the programs.
INSTALLED = 755:$(BUILD)/sidestep:bin 755:$(BUILD)/sidestepd:sbin \
	644:$(BUILD)/sidestepd.service:lib/systemd/system \
	644:packaging/completion/sidestep:share/bash-completion/completions \
	644:packaging/completion/sidestepd:share/bash-completion/completions \
	644:packaging/topology.schema.json:share/sidestep \
	$(patsubst %,644:%:share/sidestep/monitoring,$(wildcard packaging/monitoring/*.*)) \
	$(foreach page,$(MANUALS),644:$(BUILD)/man/$(page):share/man/man$(subst .,,$(suffix $(page)))) \
	$(patsubst %,644:%:share/sidestep/examples,$(wildcard topo/*.*)) \
	$(patsubst %,644:%:share/doc/sidestep,$(wildcard README.md) LICENSE) \
	$(patsubst %,644:%:share/doc/sidestep/docs,$(wildcard docs/*.*)) \
	$(patsubst %,644:%:share/doc/sidestep/docs/design,$(wildcard docs/design/*.*))
OWN_DIRECTORIES := share/sidestep/examples share/sidestep/monitoring share/sidestep \
	share/doc/sidestep/docs/design share/doc/sidestep/docs share/doc/sidestep
DEFAULTS_FILE = $(DESTDIR)$(SYSCONFDIR)/default/sidestepd

field = $(word $(1),$(subst :, ,$(2)))
installed_path = "$(DESTDIR)$(PREFIX)/$(call field,3,$(1))/$(notdir $(call field,2,$(1)))"
define newline


endef

.PHONY: man install uninstall deb deb-archive debian13 $(BUILD)/sidestepd.service

man: $(addprefix $(BUILD)/man/,$(MANUALS))

$(BUILD)/man/%.scd: packaging/man/%.scd packaging/man/expand $(wildcard packaging/man/*.awk) \
		docs/topology.md $(BUILD)/sidestep $(BUILD)/sidestepd
	@mkdir -p $(@D)
	@packaging/man/expand $(BUILD) <$< >$@

$(addprefix $(BUILD)/man/,$(MANUALS)): %: %.scd
	@echo "MAN  $@"
	@scdoc <$< >$@

# Made every time, because PREFIX may have changed.
$(BUILD)/sidestepd.service: packaging/sidestepd.service
	@mkdir -p $(@D)
	@rm -f $@
	@sed -E 's|/usr/(s?bin/sidestep)|$(PREFIX)/\1|g; s|/etc/|$(SYSCONFDIR)/|g' $< >$@

install: all man $(BUILD)/sidestepd.service
	$(foreach file,$(INSTALLED),@install -D -m $(call field,1,$(file)) $(call field,2,$(file)) \
		$(call installed_path,$(file))$(newline))
	@install -d "$(DESTDIR)$(SYSCONFDIR)/sidestep"
	@test -e "$(DEFAULTS_FILE)" || install -D -m 644 packaging/sidestepd.default "$(DEFAULTS_FILE)"
	@echo "Installed in $(DESTDIR)$(PREFIX)"

# Settings that the user has changed stay.
uninstall:
	@rm -f $(foreach file,$(INSTALLED),$(call installed_path,$(file)))
	@! cmp -s packaging/sidestepd.default "$(DEFAULTS_FILE)" || rm "$(DEFAULTS_FILE)"
	@for directory in $(patsubst %,"$(DESTDIR)$(PREFIX)/%",$(OWN_DIRECTORIES)) \
		"$(DESTDIR)$(SYSCONFDIR)/sidestep"; do \
		! test -d "$$directory" || rmdir --ignore-fail-on-non-empty "$$directory"; done

deb:
	scripts/install-packages build
	$(MAKE) deb-archive

deb-archive:
	rm -rf $(BUILD)/deb
	$(MAKE) -j$(JOBS) install PREFIX=/usr SYSCONFDIR=/etc DESTDIR=$(BUILD)/deb/root
	STRIP=$(shell $(CC) -print-prog-name=strip) packaging/make-deb $(BUILD)/deb $(DEB_DIR)

# Builds, packages and installs in a Debian 13 of its own, and there also builds for arm64.
debian13:
	scripts/install-packages test debian13
	scripts/try-debian-13 $(BUILD)/debian13 $(PYTHON)
