# sudo make demo [IGP=isis|ospf] [ENCAP=srv6] [ROLE=forward]

.PHONY: demo

GUARD = $(if $(filter forward,$(ROLE)),,--guard)

demo:
	scripts/install-packages build $(if $(IGP)$(GUARD),igp)
	$(MAKE) -j$(JOBS) all
	$(BUILD)/sidestep demo $(GUARD) \
		$(if $(IGP),--igp $(IGP)) $(if $(ENCAP),--encap $(ENCAP))

# The assembler builds the demo's network into the program.
$(addsuffix /user/lab/story.o,$(BUILD)/obj $(BUILD)/san): topo/europe.yaml
