# The Java binding. Maven builds into target/java.

JDK = $$(bindings/java/find-jdk)
MVN = JAVA_HOME=$(JDK) mvn --batch-mode --no-transfer-progress -f bindings/java

TESTS += test-java
LINTS += lint-java
.PHONY: java-tools install-java test-java lint-java bench-java

java-tools:
	@command -v mvn >/dev/null || scripts/need apt maven
	@bindings/java/find-jdk >/dev/null

install-java: java-tools lib-training ## Build the jar in target/java, and install it in the local Maven repository
	$(MVN) --quiet -Dmaven.test.skip install

test-java: java-tools lib vectors ## Test and soak the Java binding, and follow docs/java.md
	$(MVN) test
	bindings/follow docs/java.md

lint-java: java-tools
	$(MVN) --quiet spotless:check test-compile javadoc:javadoc

bench-java: java-tools vectors-bench ## Time estimates and ranges from Java beside C
	$(MVN) --quiet test-compile
	bindings/vectors/race $(VECTORS) Java "$(JDK)/bin/java" --enable-native-access=ALL-UNNAMED \
		-cp ../java/classes:../java/test-classes cardindex.Bench
