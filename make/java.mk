# The Java binding. Maven builds into target/java, with the newest JDK, for JDK 17.

FIND_JDK := bindings/java/find-jdk
JDK = $$($(FIND_JDK))
MVN = JAVA_HOME=$(JDK) mvn --batch-mode --no-transfer-progress -f bindings/java
JAVA_NATIVE := target/java/native
JAVA_C := $(wildcard bindings/java/src/*/c/*.c)
JAVA_CC = jdk=$(JDK) && $(CC) -std=c11 -D_GNU_SOURCE -O2 -fPIC $(C_WARNINGS) -Wno-unused-parameter \
	-isystem "$$jdk/include" -isystem "$$jdk/include/linux"

TESTS += test-java
LINTS += lint-java
.PHONY: java-tools java-native java-22 install-java test-java lint-java bench-java

java-tools:
	@command -v mvn >/dev/null || scripts/need apt maven
	@command -v $(CC) >/dev/null || scripts/need apt build-essential
	@$(FIND_JDK) >/dev/null

# The jar's JDK 22 class, and programs written against the release, need more than a user does.
java-22:
	@$(FIND_JDK) 22 >/dev/null

# The libraries that the jar carries.
java-native: java-tools lib-training $(JAVA_NATIVE)/libcardindex-jni.so

$(JAVA_NATIVE)/libcardindex-jni.so: bindings/java/src/main/c/bridge.c
$(JAVA_NATIVE)/libfootprint.so: bindings/java/src/test/c/footprint.c
$(JAVA_NATIVE)/libcardindex-jni.so $(JAVA_NATIVE)/libfootprint.so: | java-tools
	@mkdir -p $(@D)
	$(JAVA_CC) -shared $^ -Wl,--as-needed,-z,defs,-z,relro,-z,now -ldl $(LDFLAGS) -o $@

install-java: java-native ## Build the jar in target/java, and install it in the local Maven repository
	$(MVN) --quiet -Dmaven.test.skip install

test-java: java-22 java-native $(JAVA_NATIVE)/libfootprint.so lib vectors ## Test and soak the Java binding on JDK 17 and the newest, and follow docs/java.md
	jdks=$$($(FIND_JDK) 17 17 && $(FIND_JDK) --installed 21 21 && $(FIND_JDK)); \
		while read -r jdk; do echo "Testing on $$jdk"; $(MVN) test "-Djvm=$$jdk/bin/java" </dev/null; done <<<"$$jdks"
	JAVA_HOME=$$($(FIND_JDK) 17 17) bindings/follow docs/java.md

lint-java: java-tools java-22
	@scripts/need apt clang-format cppcheck
	clang-format --style=file:c-tests/.clang-format --dry-run --Werror $(JAVA_C)
	$(JAVA_CC) -fsyntax-only $(JAVA_C)
	cppcheck --quiet --error-exitcode=1 --enable=warning,portability -DJNIEXPORT= -DJNICALL= $(JAVA_C)
	$(MVN) --quiet spotless:check test-compile javadoc:javadoc

bench-java: java-native vectors-bench ## Time estimates and ranges from Java beside C
	$(MVN) --quiet test-compile
	bindings/vectors/race $(VECTORS) Java "$(JDK)/bin/java" --enable-native-access=ALL-UNNAMED \
		-cp ../java/classes:../java/test-classes cardindex.Bench
