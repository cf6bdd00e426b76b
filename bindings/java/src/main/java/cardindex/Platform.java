package cardindex;

/** Chooses the bridge: JNI, unless the jar's library cannot be loaded and this JDK can do without it. */
final class Platform {
    private static final int FOREIGN_JDK = 22;
    static final Bridge BRIDGE = choose();

    private Platform() {}

    private static Bridge choose() {
        if ("32".equals(System.getProperty("sun.arch.data.model"))) {
            throw new UnsatisfiedLinkError("CardIndex needs a 64-bit JVM");
        }
        try {
            return Bundled.load("libcardindex-jni.so", JniBridge::new);
        } catch (UnsatisfiedLinkError failure) {
            if (Runtime.version().feature() >= FOREIGN_JDK) {
                try {
                    return (Bridge) Class.forName("cardindex.ForeignBridge")
                            .getDeclaredConstructor()
                            .newInstance();
                } catch (ReflectiveOperationException | ExceptionInInitializerError unavailable) {
                    failure.addSuppressed(unavailable);
                }
            }
            throw Bundled.failure(
                    failure.getMessage() + "; use a jar built on this platform, with a java.io.tmpdir that allows"
                            + " execution, or JDK 22 or later with -Dcardindex.library",
                    failure);
        }
    }
}
