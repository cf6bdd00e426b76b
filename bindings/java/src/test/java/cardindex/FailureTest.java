package cardindex;

import static cardindex.Fixtures.INDEX;
import static cardindex.Fixtures.MODEL;
import static cardindex.Fixtures.assertFails;
import static cardindex.Status.DAMAGED;
import static cardindex.Status.INVALID_ARGUMENT;
import static cardindex.Status.NOT_AN_INDEX;
import static cardindex.Status.NOT_CARDINDEX;
import static cardindex.Status.TYPE_MISMATCH;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.net.URI;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.api.io.TempDir;

class FailureTest {
    @Test
    void openingNamesTheFileAndTheCause(@TempDir Path folder) {
        assertThrows(NoSuchFileException.class, () -> Index.open(folder.resolve("absent")));
        assertThrows(FileSystemException.class, () -> Index.open(folder));
        assertFails(NOT_CARDINDEX, "empty", () -> Index.open(Files.createFile(folder.resolve("empty"))));
        assertFails(NOT_CARDINDEX, "vectors.txt", () -> Model.open(Fixtures.VECTORS));
        assertFails(NOT_AN_INDEX, "table.cardmodel", () -> Index.open(MODEL));
        assertFails(Status.NOT_A_MODEL, "table.cardindex", () -> Model.open(INDEX));
        assertFails(NOT_CARDINDEX, "not a CardIndex", () -> Model.load(new byte[0]));
        assertFails(Status.TRUNCATED, "1000 bytes", () -> Index.load(Arrays.copyOf(Files.readAllBytes(INDEX), 1000)));
    }

    @Test
    void memoryThatIsRefusedIsAnOutOfMemoryErrorWithTheLibrarysWords() {
        var error = assertThrows(
                OutOfMemoryError.class,
                () -> Call.with(call -> {
                    call.error.write(Structs.offset(Structs.ERROR, "message"), Values.utf8("no room for 9 bytes"));
                    call.check(Status.OUT_OF_MEMORY);
                    return null;
                }));
        assertEquals("no room for 9 bytes", error.getMessage());
    }

    @Test
    void aLongPathLeavesRoomForTheCause(@TempDir Path folder) throws IOException {
        Path deep = Files.createDirectories(folder.resolve("folder/".repeat(50)));
        assertFails(NOT_AN_INDEX, "model", () -> Index.open(Files.copy(MODEL, deep.resolve("copy"))));
    }

    @Test
    void anyBytesMayNameAFile(@TempDir Path folder) throws IOException {
        Path path = Path.of(URI.create(folder.toUri() + "a+b%20%25%FF"));
        try (var builder = Fixtures.builder(Column.ofLong("x"))) {
            builder.writeIndex(path);
        }
        assertTrue(Files.exists(path));
        try (var index = Index.open(path)) {
            assertEquals(0, index.rowCount());
        }
    }

    @Test
    void aQueryIsRefusedWhereItsColumnsLieInAnotherOrder() {
        var x = Column.ofLong("x");
        var y = Column.ofLong("y");
        try (var xy = rowOf(x, y);
                var same = rowOf(x, y);
                var yx = rowOf(y, x)) {
            Query query = xy.prepare(x.eq(1L));
            Clause clause = xy.parse("x = ?");
            assertEquals(1, same.count(query));
            assertEquals(1, same.count(same.prepare(clause.bind(1))));
            List<Executable> uses = List.of(
                    () -> yx.count(query),
                    () -> yx.estimate(query),
                    () -> yx.range(query),
                    () -> yx.rows(query),
                    () -> yx.keyRanges(query, 1),
                    () -> yx.prepare(clause.bind(1)));
            uses.forEach(use -> assertFails(Status.OTHER_SCHEMA, "other columns", use));
        }
    }

    private static Index rowOf(Column<Long> one, Column<Long> two) {
        try (var builder = Fixtures.builder(one, two)) {
            builder.append(Batch.ofLongs(one, 1), Batch.ofLongs(two, 2));
            return Index.load(builder.indexBytes());
        }
    }

    @Test
    void aDamagedPageIsAnErrorAndNeverAShortResult() throws IOException {
        byte[] bytes = Files.readAllBytes(INDEX);
        bytes[bytes.length * 2 / 3] ^= 1;
        try (var index = Index.load(bytes)) {
            Query all = index.prepare();
            assertFails(DAMAGED, "checksum", index::verify);
            assertFails(DAMAGED, "checksum", () -> index.rows(all).toList());
            var ids = index.range(all).iterator();
            assertFails(DAMAGED, "checksum", () -> ids.forEachRemaining((long unused) -> {}));
            assertFails(DAMAGED, "checksum", ids::hasNext);
        }
    }

    @Test
    void badQueriesNameTheirFault() throws IOException {
        try (var model = Model.open(MODEL);
                var other = Fixtures.indexOf(Column.ofBoolean("flag"), List.of(true))) {
            Query all = model.prepare();
            assertFails(
                    Status.NO_SUCH_COLUMN,
                    "\"nope\"",
                    () -> model.prepare(Column.ofLong("nope").isNull()));
            assertFails(
                    TYPE_MISMATCH,
                    "\"delay\"",
                    () -> model.prepare(Column.ofText("delay").eq("x")));
            assertFails(INVALID_ARGUMENT, "2 values for 8 columns", () -> model.key(1, 2));
            assertFails(INVALID_ARGUMENT, "not 0", () -> model.keyRanges(all, 0));
            assertFails(INVALID_ARGUMENT, "not -1", () -> model.estimate(all, Method.AUTO, -1));
            assertFails(NOT_AN_INDEX, "needs an index", () -> model.estimate(all, Method.THRESHOLD, 0));
            assertFails(TYPE_MISMATCH, "Character", () -> other.lookup('x'));
            assertFails(Status.OTHER_SCHEMA, "other columns", () -> other.count(all));
            assertFails(Status.OTHER_SCHEMA, "other columns", () -> other.range(all));
            assertThrows(NullPointerException.class, () -> other.count(null));
        }
    }
}
