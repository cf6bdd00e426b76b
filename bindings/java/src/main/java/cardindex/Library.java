package cardindex;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.System.Logger.Level;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SymbolLookup;
import java.lang.foreign.ValueLayout;
import java.lang.invoke.MethodHandle;
import java.nio.file.Files;
import java.nio.file.Path;

/** Finds libcardindex and its functions. */
@SuppressWarnings("restricted")
final class Library {
    private static final String PROPERTY = "cardindex.library";
    private static final String FILE = "libcardindex.so.1";
    private static final SymbolLookup SYMBOLS = load();

    private Library() {}

    /** A downcall handle is declared to throw anything, and throws nothing that is checked. */
    static RuntimeException unchecked(Throwable thrown) {
        if (thrown instanceof Error error) {
            throw error;
        }
        return thrown instanceof RuntimeException exception ? exception : new IllegalStateException(thrown);
    }

    /** The function {@code cardindex_name}. A null result stands for {@code void}. */
    static MethodHandle function(String name, MemoryLayout result, MemoryLayout... arguments) {
        var type = result == null ? FunctionDescriptor.ofVoid(arguments) : FunctionDescriptor.of(result, arguments);
        return Linker.nativeLinker().downcallHandle(find(name), type);
    }

    /** A function that may be given a Java array. It holds the collector up, as a copy made from Java would. */
    static MethodHandle copyingFunction(String name, MemoryLayout result, MemoryLayout... arguments) {
        return Linker.nativeLinker()
                .downcallHandle(find(name), FunctionDescriptor.of(result, arguments), Linker.Option.critical(true));
    }

    private static MemorySegment find(String name) {
        return SYMBOLS.find("cardindex_" + name)
                .orElseThrow(() -> new UnsatisfiedLinkError("this libcardindex has no cardindex_" + name));
    }

    /** A copy of memory that the library has pointed at. */
    static byte[] bytes(MemorySegment start, long length) {
        return start.reinterpret(length).toArray(ValueLayout.JAVA_BYTE);
    }

    /** A copy of a string that the library has pointed at. */
    static String string(MemorySegment start) {
        return start.reinterpret(Long.MAX_VALUE).getString(0);
    }

    private static SymbolLookup load() {
        if (ValueLayout.ADDRESS.byteSize() != Long.BYTES) {
            throw new UnsatisfiedLinkError("CardIndex needs a 64-bit JVM");
        }
        String chosen = System.getProperty(PROPERTY);
        try {
            return chosen == null ? loadBundled() : loadChosen(Path.of(chosen));
        } catch (IOException | IllegalArgumentException cause) {
            var error = new UnsatisfiedLinkError(cause.getMessage() + "; set -D" + PROPERTY + " to a libcardindex");
            error.initCause(cause);
            throw error;
        }
    }

    /** A program may name libcardindex-inference, which has no owning handles. It gets the whole library instead. */
    private static SymbolLookup loadChosen(Path chosen) throws IOException {
        if (hasOwningHandles(chosen)) {
            return SymbolLookup.libraryLookup(chosen, Arena.global());
        }
        Path beside = chosen.resolveSibling(FILE);
        boolean useBeside = Files.exists(beside) && hasOwningHandles(beside);
        System.getLogger("cardindex")
                .log(
                        Level.WARNING,
                        chosen + " has no owning handles: loading " + (useBeside ? beside : "the jar's library"));
        return useBeside ? SymbolLookup.libraryLookup(beside, Arena.global()) : loadBundled();
    }

    private static boolean hasOwningHandles(Path library) {
        try (var arena = Arena.ofConfined()) {
            return SymbolLookup.libraryLookup(library, arena)
                    .find("cardindex_query_new")
                    .isPresent();
        }
    }

    private static SymbolLookup loadBundled() throws IOException {
        String platform = System.getProperty("os.name") + "-" + System.getProperty("os.arch");
        try (InputStream in = Library.class.getResourceAsStream("/META-INF/native/" + platform + "/" + FILE)) {
            if (in == null) {
                throw new IOException("the jar has no library for " + platform);
            }
            // Writing into the file keeps it private to this user, which replacing it would not.
            Path copy = Files.createTempFile("libcardindex", ".so");
            try {
                try (OutputStream out = Files.newOutputStream(copy)) {
                    in.transferTo(out);
                }
                return SymbolLookup.libraryLookup(copy, Arena.global());
            } finally {
                Files.delete(copy);
            }
        }
    }
}
