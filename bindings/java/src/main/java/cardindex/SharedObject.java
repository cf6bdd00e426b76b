package cardindex;

import static cardindex.Layout.ADDRESS;
import static cardindex.Layout.INT;
import static cardindex.NativeFunction.system;

import java.nio.file.Path;

/** A library that {@code dlopen} has loaded. Its symbols stay its own, so several versions can be in one process. */
record SharedObject(Memory handle) implements AutoCloseable {
    private static final int RTLD_NOW = 2;
    private static final NativeFunction OPEN = system("dlopen", ADDRESS, ADDRESS, INT);
    private static final NativeFunction ERROR = system("dlerror", ADDRESS);
    private static final NativeFunction FIND = system("dlsym", ADDRESS, ADDRESS, ADDRESS);
    private static final NativeFunction CLOSE = system("dlclose", INT, ADDRESS);

    static SharedObject open(Path path) {
        try (var arena = new Arena()) {
            var handle = (Memory) OPEN.invoke(Values.path(arena, path), RTLD_NOW);
            if (handle.address() == 0) {
                // The JVM may have used the loader since, which clears the message.
                var message = (Memory) ERROR.invoke();
                throw new UnsatisfiedLinkError(message.address() == 0 ? "cannot load " + path : message.string());
            }
            return new SharedObject(handle);
        }
    }

    /** The address of a symbol, or 0. */
    long find(String name) {
        try (var arena = new Arena()) {
            return ((Memory) FIND.invoke(handle, Values.name(arena, name))).address();
        }
    }

    @Override
    public void close() {
        CLOSE.invoke(handle);
    }
}
