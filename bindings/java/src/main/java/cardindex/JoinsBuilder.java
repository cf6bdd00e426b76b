package cardindex;

import static cardindex.JoinFunctions.JOINS_BUILDER_ADD_KEY;
import static cardindex.JoinFunctions.JOINS_BUILDER_ADD_TABLE;
import static cardindex.JoinFunctions.JOINS_BUILDER_FREE;
import static cardindex.JoinFunctions.JOINS_BUILDER_NEW;
import static cardindex.JoinFunctions.JOINS_BUILDER_WRITE;
import static cardindex.JoinFunctions.JOINS_BUILDER_WRITE_FILE;

import java.nio.file.Path;

/**
 * Takes several tables and the keys that join them, and writes one join model. Once a write has begun, it can only be
 * closed, which it must be. Interrupting the thread cancels a write, with {@link Status#CANCELLED}.
 */
public final class JoinsBuilder implements AutoCloseable {
    private final OpenBuilder open;

    /**
     * Starts with no table.
     *
     * @param options which hold for every table; without a row sample, a filter is taken to be independent of the keys
     */
    public JoinsBuilder(BuildOptions options) {
        open = new OpenBuilder(
                options,
                (call, encoded) -> (int) JOINS_BUILDER_NEW.invoke(encoded, call.out, call.error),
                JOINS_BUILDER_FREE);
    }

    /**
     * Takes the rows of a builder as a table. So that one limit on memory holds, fill each builder only once the one
     * before is added.
     *
     * @param name the table's, of 1 to 255 bytes
     * @param rows a builder that can then only be closed, even if the table is refused; of its options, only the memory
     *     and the folder for temporary files have counted
     */
    public void addTable(String name, Builder rows) {
        open.use(unused -> rows.open.use(call -> {
            Memory text = Values.text(call.arena, name);
            check(call, (int) JOINS_BUILDER_ADD_TABLE.invoke(
                    open.pointer(), text, text.byteSize(), rows.open.pointer(), call.error));
            return null;
        }));
    }

    /**
     * Declares that some keys of the tables so far can be joined with each other. Declarations that share a key merge.
     * One that is refused changes nothing.
     *
     * @param keys such as {@code a.x = b.y = c.z}, or for several columns {@code (a.x, a.y) = (b.x, b.y)}
     */
    public void addKey(String keys) {
        open.use(call -> {
            Memory text = Values.text(call.arena, keys);
            check(call, (int) JOINS_BUILDER_ADD_KEY.invoke(open.pointer(), text, text.byteSize(), call.error));
            return null;
        });
    }

    /**
     * Trains, and writes a {@code .cardjoins} file.
     *
     * @param path which holds its old contents or the whole new file, whatever happens
     */
    public void writeJoins(Path path) {
        Callbacks.requireStack();
        open.use(call -> {
            check(call, (int)
                    JOINS_BUILDER_WRITE_FILE.invoke(open.pointer(), Values.path(call.arena, path), call.error));
            return null;
        });
    }

    /**
     * Trains, and writes the join model into memory.
     *
     * @return bytes for {@link Joins#load}
     */
    public byte[] joinsBytes() {
        Callbacks.requireStack();
        return open.use(call -> {
            try (var write = new Upcall(open.callbacks::write)) {
                check(call, (int)
                        JOINS_BUILDER_WRITE.invoke(open.pointer(), Callbacks.FUNCTION, write.context, call.error));
            }
            return open.callbacks.output();
        });
    }

    /** Waits for a call under way, and frees the builder's threads, memory and temporary files. It may be repeated. */
    @Override
    public void close() {
        open.close();
    }

    private void check(Call call, int status) {
        open.callbacks.rethrow();
        call.check(status);
    }
}
