package cardindex;

import static cardindex.Structs.BUILD_OPTIONS;
import static cardindex.Structs.offset;

import java.nio.file.Path;
import java.util.Objects;
import java.util.function.Consumer;

/**
 * The options of a build, which a {@link Builder} or a {@link JoinsBuilder} copies when it is made. The same rows, options and device give the
 * same bytes, on any number of threads.
 */
public final class BuildOptions {
    /** A preset of the library's. It is none of {@link Preset}, where a new constant would break a user's switch. */
    static final int NO_ROW_SAMPLE = 3;

    private Preset preset = Preset.TUNED;
    private Weights weights = Weights.I8;
    private Device device = Device.AUTO;
    private long modelBytes;
    private long examples;
    private long seed;
    private boolean rowSample = true;
    private long memory;
    private int threads;
    private Path tempDir;
    private Consumer<Progress> progress = report -> {};

    /** Starts from the defaults. */
    public BuildOptions() {}

    /**
     * Chooses the family of models.
     *
     * @param preset by default {@link Preset#TUNED}
     * @return these options
     */
    public BuildOptions preset(Preset preset) {
        this.preset = Objects.requireNonNull(preset);
        return this;
    }

    /**
     * Chooses how the network is stored.
     *
     * @param weights by default {@link Weights#I8}
     * @return these options
     */
    public BuildOptions weights(Weights weights) {
        this.weights = Objects.requireNonNull(weights);
        return this;
    }

    /**
     * Chooses what trains the network.
     *
     * @param device by default {@link Device#AUTO}
     * @return these options
     */
    public BuildOptions device(Device device) {
        this.device = Objects.requireNonNull(device);
        return this;
    }

    /**
     * Sets a hard limit on the model's size.
     *
     * @param modelBytes the limit, or 0 for 96 KiB; in a join model it is for each table, and 0 is 160 KiB
     * @return these options
     */
    public BuildOptions modelBytes(long modelBytes) {
        this.modelBytes = notNegative("modelBytes", modelBytes);
        return this;
    }

    /**
     * Sets how many examples to train on.
     *
     * @param examples the number, or 0 to go by the table's size
     * @return these options
     */
    public BuildOptions examples(long examples) {
        this.examples = notNegative("examples", examples);
        return this;
    }

    /**
     * Says whether the model may hold a sample of the rows, which makes its worst errors far smaller. Of a small table, that is every row.
     *
     * @param rowSample by default true
     * @return these options
     */
    public BuildOptions rowSample(boolean rowSample) {
        this.rowSample = rowSample;
        return this;
    }

    /**
     * Seeds every random choice.
     *
     * @param seed by default 0
     * @return these options
     */
    public BuildOptions seed(long seed) {
        this.seed = seed;
        return this;
    }

    /**
     * Limits the builder's memory.
     *
     * @param memory at least 32 MiB, in bytes, or 0 for half of the machine's
     * @return these options
     */
    public BuildOptions memory(long memory) {
        this.memory = notNegative("memory", memory);
        return this;
    }

    /**
     * Sets how many threads to work on.
     *
     * @param threads the number, or 0 for one for each core
     * @return these options
     */
    public BuildOptions threads(int threads) {
        this.threads = (int) notNegative("threads", threads);
        return this;
    }

    /**
     * Chooses where rows wait that do not fit the memory.
     *
     * @param tempDir by default the system's folder for temporary files
     * @return these options
     */
    public BuildOptions tempDir(Path tempDir) {
        this.tempDir = Objects.requireNonNull(tempDir);
        return this;
    }

    /**
     * Asks for reports, several times a second, on the thread that writes.
     *
     * @param progress a listener; what it throws cancels the build, and is thrown on
     * @return these options
     */
    public BuildOptions progress(Consumer<Progress> progress) {
        this.progress = Objects.requireNonNull(progress);
        return this;
    }

    private static long notNegative(String name, long number) {
        if (number < 0) {
            throw Status.INVALID_ARGUMENT.because("%s cannot be %d", name, number);
        }
        return number;
    }

    Consumer<Progress> listener() {
        return progress;
    }

    Memory encode(Arena arena, Upcall listener) {
        Memory options = Structs.sized(arena, BUILD_OPTIONS);
        options.setInt(
                offset(BUILD_OPTIONS, "preset"), preset == Preset.TUNED && !rowSample ? NO_ROW_SAMPLE : preset.code);
        options.setInt(offset(BUILD_OPTIONS, "weights"), weights.code);
        options.setInt(offset(BUILD_OPTIONS, "device"), device.code);
        options.setLong(offset(BUILD_OPTIONS, "model_bytes"), modelBytes);
        options.setLong(offset(BUILD_OPTIONS, "examples"), examples);
        options.setLong(offset(BUILD_OPTIONS, "seed"), seed);
        options.setLong(offset(BUILD_OPTIONS, "memory"), memory);
        options.setInt(offset(BUILD_OPTIONS, "threads"), threads);
        if (listener != null) {
            options.setAddress(offset(BUILD_OPTIONS, "progress"), Callbacks.FUNCTION);
            options.setAddress(offset(BUILD_OPTIONS, "progress_context"), listener.context);
        }
        if (tempDir != null) {
            options.setAddress(offset(BUILD_OPTIONS, "temp_dir"), Values.path(arena, tempDir));
        }
        return options;
    }
}
