package cardindex;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Function;

/** The native libraries in the jar. */
final class Bundled {
    private Bundled() {}

    /** Loads one through a file of its own, so that class loaders and JVMs never meet, and deletes that at once. */
    static <T> T load(String name, Function<Path, T> loader) {
        String platform = System.getProperty("os.name") + "-" + System.getProperty("os.arch");
        try (InputStream in = Bundled.class.getResourceAsStream("/META-INF/native/" + platform + "/" + name)) {
            if (in == null) {
                throw new UnsatisfiedLinkError("the jar has no library for " + platform);
            }
            // Writing into the file keeps it private to this user, which replacing it would not.
            Path copy = Files.createTempFile("libcardindex", ".so");
            try {
                try (OutputStream out = Files.newOutputStream(copy)) {
                    in.transferTo(out);
                }
                return loader.apply(copy);
            } finally {
                Files.delete(copy);
            }
        } catch (IOException cause) {
            throw failure("cannot copy " + name + " into java.io.tmpdir: " + cause, cause);
        }
    }

    static UnsatisfiedLinkError failure(String message, Throwable cause) {
        var error = new UnsatisfiedLinkError(message);
        error.initCause(cause);
        return error;
    }
}
