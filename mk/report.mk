# The assembler builds the report's page into the program, which the compiler's dependency
# files do not know.
$(addsuffix /user/verify/report/assets.o,$(BUILD)/obj $(BUILD)/san): \
	$(wildcard user/verify/report/assets/*)
