package cardindex;

import static cardindex.Fixtures.INDEX;
import static cardindex.Fixtures.assertFails;
import static cardindex.Status.INVALID_ARGUMENT;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import org.apache.arrow.c.ArrowArrayStream;
import org.apache.arrow.c.Data;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.DateDayVector;
import org.apache.arrow.vector.DecimalVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.Float4Vector;
import org.apache.arrow.vector.TimeMilliVector;
import org.apache.arrow.vector.VarBinaryVector;
import org.apache.arrow.vector.VarCharVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.ipc.ArrowReader;
import org.apache.arrow.vector.ipc.ArrowStreamReader;
import org.apache.arrow.vector.ipc.ArrowStreamWriter;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.Field;
import org.apache.arrow.vector.types.pojo.Schema;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Trades streams with Arrow's own Java library. */
class ArrowTest {
    private static final BuildOptions QUICK =
            new BuildOptions().preset(Preset.UNTRAINED).device(Device.CPU);

    private final BufferAllocator allocator = new RootAllocator();
    private final ArrowArrayStream stream = ArrowArrayStream.allocateNew(allocator);

    /** The allocator throws if any of Arrow's memory has not been released. */
    @AfterEach
    void close() {
        stream.close();
        allocator.close();
    }

    /** Three batches of two rows, or a failure in place of the last. */
    private final class Source extends ArrowReader {
        private final boolean fails;
        private int batches;
        private boolean released;

        Source(boolean fails) {
            super(ArrowTest.this.allocator);
            this.fails = fails;
            Data.exportArrayStream(allocator, this, stream);
        }

        @Override
        protected Schema readSchema() {
            return new Schema(List.of(
                    Field.nullable("id", new ArrowType.Int(64, true)),
                    Field.nullable("city", ArrowType.Utf8.INSTANCE),
                    Field.nullable("price", new ArrowType.Decimal(10, 2, 128))));
        }

        @Override
        public boolean loadNextBatch() throws IOException {
            if (++batches == 3 && fails) {
                throw new IOException("the disk is on fire");
            }
            if (batches > 3) {
                return false;
            }
            VectorSchemaRoot root = getVectorSchemaRoot();
            root.allocateNew();
            for (int at = 0; at < 2; at++) {
                ((BigIntVector) root.getVector("id")).setSafe(at, batches * 10 + at);
                ((DecimalVector) root.getVector("price")).setSafe(at, BigDecimal.valueOf(batches * 25, 2));
            }
            ((VarCharVector) root.getVector("city")).setSafe(0, ("Zürich " + batches).getBytes(UTF_8));
            root.setRowCount(2);
            return true;
        }

        @Override
        public long bytesRead() {
            return 0;
        }

        @Override
        protected void closeReadSource() {
            released = true;
        }
    }

    private static Object value(FieldVector vector, int at) {
        if (vector.isNull(at)) {
            return null;
        }
        if (vector instanceof VarCharVector text) {
            return new String(text.get(at), UTF_8);
        }
        if (vector instanceof VarBinaryVector bytes) {
            return new String(bytes.get(at), UTF_8);
        }
        return vector instanceof DateDayVector days ? LocalDate.ofEpochDay(days.get(at)) : vector.getObject(at);
    }

    private static List<Row> readAll(ArrowReader reader, int batchRows) throws IOException {
        var rows = new ArrayList<Row>();
        while (reader.loadNextBatch()) {
            VectorSchemaRoot root = reader.getVectorSchemaRoot();
            assertTrue(root.getRowCount() <= batchRows);
            for (int row = 0; row < root.getRowCount(); row++) {
                int at = row;
                var values = root.getFieldVectors().stream().skip(1).map(vector -> value(vector, at));
                rows.add(new Row((Long) root.getVector("row_id").getObject(at), values.toList()));
            }
        }
        return rows;
    }

    private static List<Row> byId(Index index) {
        return index.rows(index.prepare())
                .sorted(Comparator.comparingLong(Row::id))
                .toList();
    }

    @Test
    void annotationsKeepTheFinerTypes() throws IOException {
        var bytes = new ByteArrayOutputStream();
        var d = new Float4Vector("d", allocator);
        var start = new TimeMilliVector("start", allocator);
        var n = new BigIntVector("n", allocator);
        try (var root = VectorSchemaRoot.of(d, start, n);
                var writer = new ArrowStreamWriter(root, null, bytes)) {
            d.setSafe(0, 0.07f);
            start.setSafe(0, 60_000);
            n.setSafe(0, 1);
            root.setRowCount(1);
            writer.writeBatch();
        }
        var reader = new ArrowStreamReader(new ByteArrayInputStream(bytes.toByteArray()), allocator);
        Data.exportArrayStream(allocator, reader, stream);
        try (var builder = Builder.fromArrow(QUICK, stream.memoryAddress(), new InputOptions());
                var index = Index.load(builder.indexBytes())) {
            assertEquals(List.of("float32", "time of day(3)", ""), index.annotations());
            assertEquals(1, index.count(index.prepare("d = 0.07 AND start = '00:01:00'")));
        }
    }

    @Test
    void arrowReadsEveryTypeEvenAfterTheIndexIsClosed() throws IOException {
        List<Row> expected;
        try (var index = Index.open(INDEX)) {
            Query query = index.prepare("delay > ?", 0);
            expected = index.rows(query).toList();
            index.exportArrow(query, stream.memoryAddress());
        }
        assertFalse(expected.isEmpty());
        try (var reader = Data.importArrayStream(allocator, stream)) {
            assertEquals(expected, readAll(reader, 8192));
        }
    }

    @Test
    void optionsShapeTheStream() throws IOException {
        try (var index = Index.open(INDEX)) {
            Query all = index.prepare();
            index.exportArrow(
                    all,
                    stream.memoryAddress(),
                    new ArrowOptions().batchRows(100).binaryText(true));
            try (var reader = Data.importArrayStream(allocator, stream)) {
                assertTrue(reader.getVectorSchemaRoot().getVector("città") instanceof VarBinaryVector);
                assertEquals(index.rows(all).toList(), readAll(reader, 100));
            }
            assertFails(INVALID_ARGUMENT, "-1", () -> new ArrowOptions().batchRows(-1));
            assertFails(INVALID_ARGUMENT, "NULL", () -> index.exportArrow(all, 0));
            assertFails(INVALID_ARGUMENT, "misaligned", () -> index.exportArrow(all, 1));
            assertFails(INVALID_ARGUMENT, "NULL", () -> Builder.fromArrow(QUICK, 0, new InputOptions()));
        }
    }

    @Test
    void damageFailsTheStream() throws IOException {
        byte[] bytes = Files.readAllBytes(INDEX);
        bytes[bytes.length * 2 / 3] ^= 1;
        try (var index = Index.load(bytes)) {
            index.exportArrow(index.prepare(), stream.memoryAddress());
            try (var reader = Data.importArrayStream(allocator, stream)) {
                String message = assertThrows(IOException.class, () -> readAll(reader, 8192))
                        .getMessage();
                assertTrue(message.contains("checksum"), message);
            }
        }
    }

    @Test
    void aBuilderTakesTheChosenColumnsOfArrowsStream() {
        var source = new Source(false);
        var price = Column.ofDouble("price");
        var input =
                new InputOptions().id("id").columns(List.of("price", "city")).types(List.of(price));
        try (var builder = Builder.fromArrow(QUICK, stream.memoryAddress(), input)) {
            assertTrue(source.released);
            assertFails(INVALID_ARGUMENT, "no more rows", builder::append);
            try (var index = Index.load(builder.indexBytes())) {
                assertEquals(List.of(price, Column.ofText("city")), index.schema());
                var expected = new ArrayList<Row>();
                for (int batch = 1; batch <= 3; batch++) {
                    expected.add(new Row(batch * 10, List.of(batch / 4.0, "Zürich " + batch)));
                    expected.add(new Row(batch * 10 + 1, Arrays.asList(batch / 4.0, null)));
                }
                assertEquals(expected, byId(index));
            }
        }
    }

    @Test
    void anExportBuildsTheSameTable() throws IOException {
        try (var index = Index.open(INDEX)) {
            Query query = index.prepare();
            index.exportArrow(query, stream.memoryAddress());
            try (var builder = Builder.fromArrow(QUICK, stream.memoryAddress(), new InputOptions().id("row_id"));
                    var copy = Index.load(builder.indexBytes())) {
                assertEquals(index.schema(), copy.schema());
                assertEquals(byId(index), byId(copy));
            }
        }
    }

    private void assertRefusedAndReleased(String words, boolean fails, InputOptions input) {
        var source = new Source(fails);
        assertFails(INVALID_ARGUMENT, words, () -> Builder.fromArrow(QUICK, stream.memoryAddress(), input));
        assertTrue(source.released);
    }

    @Test
    void aStreamIsReleasedWhateverFails() {
        assertRefusedAndReleased("on fire", true, new InputOptions());
        assertRefusedAndReleased("nope", false, new InputOptions().id("nope"));
        assertRefusedAndReleased("NUL", false, new InputOptions().id("id\0"));
        var source = new Source(false);
        assertThrows(NullPointerException.class, () -> Builder.fromArrow(null, stream.memoryAddress(), null));
        assertTrue(source.released);
    }
}
