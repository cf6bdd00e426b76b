package cardindex;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemoryLayout.PathElement;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.StructLayout;

/** The structs of cardindex.h that this package uses, under their C names. */
final class Structs {
    static final StructLayout ERROR = struct(
            "error",
            JAVA_LONG.withName("needed"),
            MemoryLayout.sequenceLayout(248, JAVA_BYTE).withName("message"));
    static final StructLayout VALUE = struct(
            "value",
            JAVA_INT.withName("type"),
            JAVA_INT.withName("scale"),
            JAVA_LONG.withName("integer"),
            JAVA_DOUBLE.withName("real"),
            ADDRESS.withName("text"),
            JAVA_LONG.withName("length"));
    static final StructLayout MODEL_INFO = struct(
            "model_info",
            JAVA_INT.withName("size"),
            JAVA_INT.withName("columns"),
            JAVA_LONG.withName("rows"),
            ADDRESS.withName("bytes"),
            JAVA_LONG.withName("length"),
            JAVA_LONG.withName("marginal_bytes"),
            JAVA_LONG.withName("split_bytes"),
            JAVA_LONG.withName("network_bytes"),
            JAVA_LONG.withName("split_nodes"),
            JAVA_INT.withName("key_bits"),
            JAVA_INT.withName("network_bits"),
            JAVA_INT.withName("hidden"),
            JAVA_INT.withName("inputs"),
            JAVA_INT.withName("links"),
            JAVA_INT.withName("weights"),
            JAVA_INT.withName("loss_millibits"),
            JAVA_INT.withName("independent_loss_millibits"),
            JAVA_LONG.withName("sample_rows"),
            JAVA_LONG.withName("sample_bytes"));
    static final StructLayout COLUMN_INFO = struct(
            "column_info",
            JAVA_INT.withName("size"),
            JAVA_INT.withName("type"),
            JAVA_INT.withName("scale"),
            JAVA_INT.withName("key_bits"),
            ADDRESS.withName("name"),
            JAVA_LONG.withName("name_length"),
            JAVA_LONG.withName("nulls"),
            VALUE.withName("least"),
            VALUE.withName("greatest"),
            JAVA_INT.withName("leaves"),
            JAVA_INT.withName("exact"),
            JAVA_INT.withName("annotation"),
            JAVA_INT.withName("annotation_scale"));
    static final StructLayout RANGE = struct(
            "range",
            JAVA_INT.withName("op"),
            JAVA_INT.withName("upper_op"),
            VALUE.withName("value"),
            VALUE.withName("upper"));
    static final StructLayout ESTIMATE_OPTIONS = struct(
            "estimate_options",
            JAVA_INT.withName("size"),
            JAVA_INT.withName("method"),
            JAVA_INT.withName("budget"),
            JAVA_INT.withName("depth"),
            JAVA_INT.withName("min_mass_ppb"),
            JAVA_INT.withName("threshold_ppb"));
    static final StructLayout ESTIMATE = struct(
            "estimate",
            JAVA_DOUBLE.withName("rows"),
            JAVA_LONG.withName("rounded"),
            JAVA_LONG.withName("lower"),
            JAVA_LONG.withName("upper"),
            JAVA_LONG.withName("pages_read"));
    static final StructLayout KEY = struct("key", JAVA_LONG.withName("high"), JAVA_LONG.withName("low"));
    static final StructLayout KEY_RANGE = struct("key_range", KEY.withName("first"), KEY.withName("last"));
    static final StructLayout FIELD = struct(
            "field",
            ADDRESS.withName("name"),
            JAVA_LONG.withName("name_length"),
            JAVA_INT.withName("type"),
            JAVA_INT.withName("scale"));
    static final StructLayout BUILD_OPTIONS = struct(
            "build_options",
            JAVA_INT.withName("size"),
            JAVA_INT.withName("preset"),
            JAVA_INT.withName("weights"),
            JAVA_INT.withName("device"),
            JAVA_LONG.withName("model_bytes"),
            JAVA_LONG.withName("examples"),
            JAVA_LONG.withName("seed"),
            JAVA_LONG.withName("memory"),
            JAVA_INT.withName("threads"),
            JAVA_BYTE.withName("hidden"),
            JAVA_BYTE.withName("inputs"),
            JAVA_BYTE.withName("links"),
            JAVA_BYTE.withName("levels"),
            ADDRESS.withName("progress"),
            ADDRESS.withName("progress_context"),
            ADDRESS.withName("temp_dir"));
    static final StructLayout INPUT_OPTIONS = struct(
            "input_options",
            JAVA_INT.withName("size"),
            JAVA_INT.withName("column_count"),
            ADDRESS.withName("columns"),
            ADDRESS.withName("id"),
            ADDRESS.withName("types"),
            JAVA_LONG.withName("type_count"));
    static final StructLayout STREAM_OPTIONS = struct(
            "stream_options",
            JAVA_INT.withName("size"),
            JAVA_INT.withName("batch_rows"),
            JAVA_INT.withName("binary_text"));
    static final StructLayout BATCH = struct(
            "batch",
            JAVA_INT.withName("type"),
            MemoryLayout.paddingLayout(4),
            ADDRESS.withName("values"),
            ADDRESS.withName("offsets"),
            ADDRESS.withName("nulls"));
    static final StructLayout JOINS_INFO = struct(
            "joins_info",
            JAVA_INT.withName("size"),
            JAVA_INT.withName("tables"),
            ADDRESS.withName("bytes"),
            JAVA_LONG.withName("length"));
    static final StructLayout JOINS_TABLE_INFO = struct(
            "joins_table_info",
            JAVA_INT.withName("size"),
            JAVA_INT.withName("keys"),
            JAVA_LONG.withName("sample_rows"),
            JAVA_LONG.withName("table_bytes"),
            ADDRESS.withName("name"),
            JAVA_LONG.withName("name_length"),
            ADDRESS.withName("model"));
    static final StructLayout JOINS_KEY_INFO = struct(
            "joins_key_info",
            JAVA_INT.withName("size"),
            JAVA_INT.withName("domain"),
            JAVA_LONG.withName("distinct"),
            JAVA_LONG.withName("greatest_degree"),
            ADDRESS.withName("columns"),
            JAVA_LONG.withName("column_count"));
    static final StructLayout RELATION = struct("relation", JAVA_LONG.withName("table"), ADDRESS.withName("filter"));
    static final StructLayout EQUALITY = struct(
            "equality",
            JAVA_LONG.withName("left"),
            JAVA_LONG.withName("left_column"),
            JAVA_LONG.withName("right"),
            JAVA_LONG.withName("right_column"));
    static final StructLayout JOIN_ROWS = struct(
            "join_rows", JAVA_DOUBLE.withName("rows"), JAVA_DOUBLE.withName("lower"), JAVA_DOUBLE.withName("upper"));
    static final StructLayout TABLE_OPTIONS = struct(
            "table_options",
            JAVA_INT.withName("size"),
            JAVA_INT.withName("durability"),
            JAVA_INT.withName("merges"),
            JAVA_INT.withName("wait_milliseconds"),
            JAVA_LONG.withName("log_rows"),
            ADDRESS.withName("build"),
            ADDRESS.withName("id_column"),
            ADDRESS.withName("store"));
    static final StructLayout TABLE_INFO = struct(
            "table_info",
            JAVA_INT.withName("size"),
            JAVA_INT.withName("parts"),
            JAVA_LONG.withName("rows"),
            JAVA_LONG.withName("log_rows"),
            JAVA_LONG.withName("deleted_rows"),
            JAVA_LONG.withName("part_bytes"),
            JAVA_LONG.withName("next_id"),
            JAVA_INT.withName("columns"),
            JAVA_INT.withName("has_next_id"));
    static final StructLayout TARGET = struct(
            "target",
            JAVA_INT.withName("size"),
            JAVA_INT.withName("metric"),
            JAVA_INT.withName("count"),
            JAVA_INT.withName("has_radius"),
            JAVA_DOUBLE.withName("radius"),
            ADDRESS.withName("columns"),
            ADDRESS.withName("coordinates"));
    static final StructLayout NEIGHBOUR = struct(
            "neighbour", JAVA_LONG.withName("id"), JAVA_DOUBLE.withName("distance"), JAVA_LONG.withName("place"));

    private Structs() {}

    private static StructLayout struct(String name, MemoryLayout... members) {
        return MemoryLayout.structLayout(members).withName("cardindex_" + name);
    }

    static long offset(StructLayout struct, String member) {
        return struct.byteOffset(PathElement.groupElement(member));
    }

    static MemorySegment element(MemorySegment array, StructLayout struct, long at) {
        return array.asSlice(at * struct.byteSize(), struct.byteSize());
    }

    /** A zeroed struct of a kind that begins with its own size. */
    static MemorySegment sized(Arena arena, StructLayout struct) {
        MemorySegment memory = arena.allocate(struct);
        memory.set(JAVA_INT, 0, (int) struct.byteSize());
        return memory;
    }
}
