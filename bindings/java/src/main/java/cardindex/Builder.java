package cardindex;

import static cardindex.Functions.BUILDER_ADD_TO_WORKLOAD;
import static cardindex.Functions.BUILDER_DEVICE;
import static cardindex.Functions.BUILDER_FREE;
import static cardindex.Functions.BUILDER_INCLUDE;
import static cardindex.Functions.BUILDER_LAST_ERROR;
import static cardindex.Functions.BUILDER_NEW;
import static cardindex.Functions.BUILDER_NEW_FROM_ARROW;
import static cardindex.Functions.BUILDER_PUSH;
import static cardindex.Functions.BUILDER_WRITE;
import static cardindex.Functions.BUILDER_WRITE_FILE;
import static cardindex.Memory.NULL;

import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Takes a table in batches, and writes one index or one model of it. Once a write has begun, it can only be closed,
 * which it must be. Interrupting the thread cancels a write, with {@link Status#CANCELLED}.
 */
public final class Builder implements AutoCloseable {
    static final int KIND_INDEX = 1;
    static final int KIND_MODEL = 2;

    final OpenBuilder open;
    /** Empty where the rows came from Arrow. */
    private final List<Column<?>> schema;

    /**
     * Starts a table.
     *
     * @param options how to build
     * @param schema its 1 to 32 columns
     */
    public Builder(BuildOptions options, List<? extends Column<?>> schema) {
        this(List.copyOf(schema), options);
    }

    private Builder(List<Column<?>> schema, BuildOptions options) {
        this(schema, options, (call, encoded) -> (int) BUILDER_NEW.invoke(
                Values.fields(call.arena, schema), (long) schema.size(), encoded, call.out, call.error));
    }

    private Builder(List<Column<?>> schema, BuildOptions options, OpenBuilder.Maker maker) {
        this.schema = schema;
        open = new OpenBuilder(options, maker, BUILDER_FREE);
    }

    /**
     * Reads a whole table through Arrow's C stream interface, on this thread. The builder takes no more rows.
     *
     * @param options how to build
     * @param stream the address of a {@code struct ArrowArrayStream}, which is released whether this succeeds or fails;
     *     any other address can crash the JVM
     * @param input which of its columns to take
     * @return a builder that is ready to write
     */
    public static Builder fromArrow(BuildOptions options, long stream, InputOptions input) {
        var source = Memory.at(stream);
        var taken = new AtomicBoolean();
        try {
            return new Builder(List.of(), options, (call, encoded) -> {
                Memory columns = input.encode(call.arena);
                taken.set(true);
                return (int) BUILDER_NEW_FROM_ARROW.invoke(source, columns, encoded, call.out, call.error);
            });
        } finally {
            if (!taken.get()) {
                // With no place for a builder, the library only releases the stream.
                Call.with(unused -> (int) BUILDER_NEW_FROM_ARROW.invoke(source, NULL, NULL, NULL, NULL));
            }
        }
    }

    /**
     * {@return in words, what the builder trains on} Under {@link Device#AUTO} it says why that is not a GPU, and after
     * a write it tells of a GPU that failed on the way.
     */
    public String device() {
        return open.use(unused -> ((Memory) BUILDER_DEVICE.invoke(open.pointer())).string());
    }

    /**
     * Leaves a column out of the key. It is still stored, returned and filtered, but the rows are not ordered by it.
     * Some column must stay in the key.
     *
     * @param column its name
     */
    public void include(String column) {
        layOut(BUILDER_INCLUDE, column);
    }

    /**
     * Adds a query to the workload that the key's bits are ordered for. Give each shape of query about as often as it
     * will be asked.
     *
     * @param clause a WHERE clause with no parameters
     */
    public void addToWorkload(String clause) {
        layOut(BUILDER_ADD_TO_WORKLOAD, clause);
    }

    private void layOut(NativeFunction function, String argument) {
        open.use(call -> {
            Memory text = Values.text(call.arena, argument);
            check((int) function.invoke(open.pointer(), text, text.byteSize(), NULL));
            return null;
        });
    }

    /**
     * Copies in rows whose ids are their places in the whole input, from 0. Batches that are refused add nothing.
     *
     * @param batches one for each column, in the schema's order
     */
    public void append(Batch... batches) {
        push(null, List.of(batches));
    }

    /**
     * Copies in rows with ids of your own. Batches that are refused add nothing.
     *
     * @param ids one for each row, not necessarily distinct
     * @param batches one for each column, in the schema's order
     */
    public void append(long[] ids, Batch... batches) {
        push(Objects.requireNonNull(ids), List.of(batches));
    }

    private void push(long[] ids, List<Batch> batches) {
        if (schema.isEmpty()) {
            throw Status.INVALID_ARGUMENT.because("a builder from Arrow takes no more rows");
        }
        open.use(call -> {
            Memory encoded = Batch.encodeAll(call.arena, schema, ids, batches);
            Memory first = ids == null ? NULL : call.arena.copyOf(ids);
            long rows = batches.get(0).rows;
            check((int) BUILDER_PUSH.invoke(open.pointer(), encoded, (long) batches.size(), first, rows, NULL));
            return null;
        });
    }

    /**
     * Trains, and writes a {@code .cardindex} file.
     *
     * @param path which holds its old contents or the whole new file, whatever happens
     */
    public void writeIndex(Path path) {
        writeFile(KIND_INDEX, path);
    }

    /**
     * Trains, and writes a {@code .cardmodel} file.
     *
     * @param path which holds its old contents or the whole new file, whatever happens
     */
    public void writeModel(Path path) {
        writeFile(KIND_MODEL, path);
    }

    /**
     * Trains, and writes an index into memory.
     *
     * @return bytes for {@link Index#load}
     */
    public byte[] indexBytes() {
        return writeBytes(KIND_INDEX);
    }

    /**
     * Trains, and writes a model into memory.
     *
     * @return bytes for {@link Model#load}
     */
    public byte[] modelBytes() {
        return writeBytes(KIND_MODEL);
    }

    private void writeFile(int kind, Path path) {
        Callbacks.requireStack();
        open.use(call -> {
            check((int) BUILDER_WRITE_FILE.invoke(open.pointer(), kind, Values.path(call.arena, path), NULL));
            return null;
        });
    }

    private byte[] writeBytes(int kind) {
        Callbacks.requireStack();
        return open.use(call -> {
            try (var write = new Upcall(open.callbacks::write)) {
                check((int) BUILDER_WRITE.invoke(open.pointer(), kind, Callbacks.FUNCTION, write.context, NULL));
            }
            return open.callbacks.output();
        });
    }

    /** Waits for a call under way, and frees the builder's threads, memory and temporary file. It may be repeated. */
    @Override
    public void close() {
        open.close();
    }

    /** Takes the builder's own message, which is never cut short. */
    private void check(int status) {
        open.callbacks.rethrow();
        if (status != 0) {
            var message = (Memory) BUILDER_LAST_ERROR.invoke(open.pointer());
            Status.raise(status, message.string());
        }
    }
}
