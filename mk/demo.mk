# sudo make demo [IGP=isis|ospf] [ENCAP=srv6] [ROLE=forward]

.PHONY: demo

demo:
	scripts/install-packages build $(if $(IGP),igp)
	$(MAKE) -j$(JOBS) all
	$(BUILD)/sidestep demo $(if $(filter forward,$(ROLE)),,--guard) \
		$(if $(IGP),--igp $(IGP)) $(if $(ENCAP),--encap $(ENCAP))

# The assembler builds the demo's network into the program.
$(addsuffix /user/lab/story.o,$(BUILD)/obj $(BUILD)/san): topo/europe.yaml
