package cardindex;

import java.lang.System.Logger.Level;
import java.nio.file.Files;
import java.nio.file.Path;

/** Finds libcardindex and its functions. */
final class Library {
    private static final String PROPERTY = "cardindex.library";
    private static final String FILE = "libcardindex.so.1";
    private static final SharedObject LOADED = load();

    private Library() {}

    /** The function {@code cardindex_name}. A null result stands for {@code void}. */
    static NativeFunction function(String name, Layout result, Layout... parameters) {
        return new NativeFunction("cardindex_" + name, LOADED::find, result, parameters);
    }

    private static SharedObject load() {
        String chosen = System.getProperty(PROPERTY);
        try {
            return chosen == null ? loadBundled() : loadChosen(Path.of(chosen));
        } catch (UnsatisfiedLinkError cause) {
            throw Bundled.failure(cause.getMessage() + "; set -D" + PROPERTY + " to a libcardindex", cause);
        }
    }

    /** A program may name libcardindex-inference, which has no owning handles. It gets the whole library instead. */
    private static SharedObject loadChosen(Path chosen) {
        if (hasOwningHandles(chosen)) {
            return SharedObject.open(chosen);
        }
        Path beside = chosen.resolveSibling(FILE);
        boolean useBeside = Files.exists(beside) && hasOwningHandles(beside);
        System.getLogger("cardindex")
                .log(
                        Level.WARNING,
                        chosen + " has no owning handles: loading " + (useBeside ? beside : "the jar's library"));
        return useBeside ? SharedObject.open(beside) : loadBundled();
    }

    private static boolean hasOwningHandles(Path library) {
        try (var object = SharedObject.open(library)) {
            return object.find("cardindex_query_new") != 0;
        }
    }

    private static SharedObject loadBundled() {
        return Bundled.load(FILE, SharedObject::open);
    }
}
