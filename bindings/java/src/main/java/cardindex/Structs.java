package cardindex;

import static cardindex.Layout.ADDRESS;
import static cardindex.Layout.BYTE;
import static cardindex.Layout.DOUBLE;
import static cardindex.Layout.INT;
import static cardindex.Layout.LONG;

/** The structs of cardindex.h that this package uses, under their C names. */
final class Structs {
    static final Layout ERROR =
            struct("error", LONG.withName("needed"), Layout.bytes(248).withName("message"));
    static final Layout VALUE = struct(
            "value",
            INT.withName("type"),
            INT.withName("scale"),
            LONG.withName("integer"),
            DOUBLE.withName("real"),
            ADDRESS.withName("text"),
            LONG.withName("length"));
    static final Layout MODEL_INFO = struct(
            "model_info",
            INT.withName("size"),
            INT.withName("columns"),
            LONG.withName("rows"),
            ADDRESS.withName("bytes"),
            LONG.withName("length"),
            LONG.withName("marginal_bytes"),
            LONG.withName("split_bytes"),
            LONG.withName("network_bytes"),
            LONG.withName("split_nodes"),
            INT.withName("key_bits"),
            INT.withName("network_bits"),
            INT.withName("hidden"),
            INT.withName("inputs"),
            INT.withName("links"),
            INT.withName("weights"),
            INT.withName("loss_millibits"),
            INT.withName("independent_loss_millibits"),
            LONG.withName("sample_rows"),
            LONG.withName("sample_bytes"));
    static final Layout COLUMN_INFO = struct(
            "column_info",
            INT.withName("size"),
            INT.withName("type"),
            INT.withName("scale"),
            INT.withName("key_bits"),
            ADDRESS.withName("name"),
            LONG.withName("name_length"),
            LONG.withName("nulls"),
            VALUE.withName("least"),
            VALUE.withName("greatest"),
            INT.withName("leaves"),
            INT.withName("exact"),
            INT.withName("annotation"),
            INT.withName("annotation_scale"));
    static final Layout RANGE = struct(
            "range", INT.withName("op"), INT.withName("upper_op"), VALUE.withName("value"), VALUE.withName("upper"));
    static final Layout ESTIMATE_OPTIONS = struct(
            "estimate_options",
            INT.withName("size"),
            INT.withName("method"),
            INT.withName("budget"),
            INT.withName("depth"),
            INT.withName("min_mass_ppb"),
            INT.withName("threshold_ppb"));
    static final Layout ESTIMATE = struct(
            "estimate",
            DOUBLE.withName("rows"),
            LONG.withName("rounded"),
            LONG.withName("lower"),
            LONG.withName("upper"),
            LONG.withName("pages_read"));
    static final Layout KEY = struct("key", LONG.withName("high"), LONG.withName("low"));
    static final Layout KEY_RANGE = struct("key_range", KEY.withName("first"), KEY.withName("last"));
    static final Layout FIELD = struct(
            "field",
            ADDRESS.withName("name"),
            LONG.withName("name_length"),
            INT.withName("type"),
            INT.withName("scale"));
    static final Layout BUILD_OPTIONS = struct(
            "build_options",
            INT.withName("size"),
            INT.withName("preset"),
            INT.withName("weights"),
            INT.withName("device"),
            LONG.withName("model_bytes"),
            LONG.withName("examples"),
            LONG.withName("seed"),
            LONG.withName("memory"),
            INT.withName("threads"),
            BYTE.withName("hidden"),
            BYTE.withName("inputs"),
            BYTE.withName("links"),
            BYTE.withName("levels"),
            ADDRESS.withName("progress"),
            ADDRESS.withName("progress_context"),
            ADDRESS.withName("temp_dir"));
    static final Layout INPUT_OPTIONS = struct(
            "input_options",
            INT.withName("size"),
            INT.withName("column_count"),
            ADDRESS.withName("columns"),
            ADDRESS.withName("id"),
            ADDRESS.withName("types"),
            LONG.withName("type_count"));
    static final Layout STREAM_OPTIONS =
            struct("stream_options", INT.withName("size"), INT.withName("batch_rows"), INT.withName("binary_text"));
    static final Layout BATCH = struct(
            "batch",
            INT.withName("type"),
            Layout.bytes(4),
            ADDRESS.withName("values"),
            ADDRESS.withName("offsets"),
            ADDRESS.withName("nulls"));
    static final Layout JOINS_INFO = struct(
            "joins_info",
            INT.withName("size"),
            INT.withName("tables"),
            ADDRESS.withName("bytes"),
            LONG.withName("length"));
    static final Layout JOINS_TABLE_INFO = struct(
            "joins_table_info",
            INT.withName("size"),
            INT.withName("keys"),
            LONG.withName("sample_rows"),
            LONG.withName("table_bytes"),
            ADDRESS.withName("name"),
            LONG.withName("name_length"),
            ADDRESS.withName("model"));
    static final Layout JOINS_KEY_INFO = struct(
            "joins_key_info",
            INT.withName("size"),
            INT.withName("domain"),
            LONG.withName("distinct"),
            LONG.withName("greatest_degree"),
            ADDRESS.withName("columns"),
            LONG.withName("column_count"));
    static final Layout RELATION = struct("relation", LONG.withName("table"), ADDRESS.withName("filter"));
    static final Layout EQUALITY = struct(
            "equality",
            LONG.withName("left"),
            LONG.withName("left_column"),
            LONG.withName("right"),
            LONG.withName("right_column"));
    static final Layout JOIN_ROWS =
            struct("join_rows", DOUBLE.withName("rows"), DOUBLE.withName("lower"), DOUBLE.withName("upper"));
    static final Layout TABLE_OPTIONS = struct(
            "table_options",
            INT.withName("size"),
            INT.withName("durability"),
            INT.withName("merges"),
            INT.withName("wait_milliseconds"),
            LONG.withName("log_rows"),
            ADDRESS.withName("build"),
            ADDRESS.withName("id_column"),
            ADDRESS.withName("store"));
    static final Layout TABLE_INFO = struct(
            "table_info",
            INT.withName("size"),
            INT.withName("parts"),
            LONG.withName("rows"),
            LONG.withName("log_rows"),
            LONG.withName("deleted_rows"),
            LONG.withName("part_bytes"),
            LONG.withName("next_id"),
            INT.withName("columns"),
            INT.withName("has_next_id"));
    static final Layout TARGET = struct(
            "target",
            INT.withName("size"),
            INT.withName("metric"),
            INT.withName("count"),
            INT.withName("has_radius"),
            DOUBLE.withName("radius"),
            ADDRESS.withName("columns"),
            ADDRESS.withName("coordinates"));
    static final Layout NEIGHBOUR =
            struct("neighbour", LONG.withName("id"), DOUBLE.withName("distance"), LONG.withName("place"));

    private Structs() {}

    private static Layout struct(String name, Layout... members) {
        return Layout.struct("cardindex_" + name, members);
    }

    static long offset(Layout struct, String member) {
        return struct.offset(member);
    }

    static Memory element(Memory array, Layout struct, long at) {
        return array.slice(at * struct.byteSize(), struct.byteSize());
    }

    /** A zeroed struct of a kind that begins with its own size. */
    static Memory sized(Arena arena, Layout struct) {
        Memory memory = arena.allocate(struct);
        memory.setInt(0, (int) struct.byteSize());
        return memory;
    }
}
