package cardindex;

import static cardindex.JoinFunctions.JOINS_DESCRIBE;
import static cardindex.JoinFunctions.JOINS_FREE;
import static cardindex.JoinFunctions.JOINS_NEW_FROM_BYTES;
import static cardindex.JoinFunctions.JOINS_NEW_FROM_FILE;
import static cardindex.JoinFunctions.JOIN_NEW_FROM_SQL;
import static cardindex.Memory.NULL;
import static cardindex.Structs.JOINS_INFO;
import static cardindex.Structs.offset;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** A model of several tables, and of the keys that join them. It must be closed. */
public final class Joins implements AutoCloseable {
    private final OpenFile file;
    private final List<JoinTable> tables;

    private Joins(Memory pointer) {
        file = new OpenFile(pointer, JOINS_FREE);
        try (var call = new Call()) {
            Memory info = Structs.sized(call.arena, JOINS_INFO);
            call.check((int) JOINS_DESCRIBE.invoke(file.handle, info, call.error));
            var found = new ArrayList<JoinTable>();
            while (found.size() < info.getInt(offset(JOINS_INFO, "tables"))) {
                found.add(new JoinTable(call, file, found.size()));
            }
            tables = List.copyOf(found);
        } catch (Throwable thrown) {
            file.close();
            throw thrown;
        }
    }

    /**
     * Maps a {@code .cardjoins} file, and checks all of it.
     *
     * @param path a file that is not written to while it is open
     * @return the join model
     * @throws IOException if the file cannot be mapped
     */
    public static Joins open(Path path) throws IOException {
        return new Joins(
                OpenFile.map(path, (call, name) -> (int) JOINS_NEW_FROM_FILE.invoke(name, call.out, call.error)));
    }

    /**
     * Opens a copy of some bytes.
     *
     * @param bytes those of a {@code .cardjoins} file
     * @return the join model
     */
    public static Joins load(byte[] bytes) {
        return Call.with(call -> {
            call.check((int) JOINS_NEW_FROM_BYTES.invoke(bytes, (long) bytes.length, NULL, NULL, call.out, call.error));
            return new Joins(call.outPointer());
        });
    }

    /** {@return the tables, in the order in which they were added} */
    public List<JoinTable> tables() {
        return tables;
    }

    JoinTable table(String name) {
        return tables.stream()
                .filter(table -> table.name().equals(name))
                .findAny()
                .orElseThrow(() -> Status.INVALID_ARGUMENT.because("no table is named \"%s\"", name));
    }

    /**
     * Applies each relation's filter.
     *
     * @param query the relations and their equalities
     * @return the join
     */
    public Join prepare(JoinQuery query) {
        return file.use(call -> {
            call.check(query.make(call, this, file.handle));
            return new Join(call.outPointer());
        });
    }

    /**
     * Makes the join of a SELECT statement.
     *
     * @param statement whose FROM gives the order of the relations
     * @param parameters as for {@link Condition#sql}
     * @return the join
     */
    public Join prepare(String statement, Object... parameters) {
        return file.use(call -> {
            Memory text = Values.text(call.arena, statement);
            Memory values = Values.encodeAll(call.arena, Type.INT, Arrays.asList(parameters));
            call.check((int) JOIN_NEW_FROM_SQL.invoke(
                    file.handle, text, text.byteSize(), values, (long) parameters.length, call.out, call.error));
            return new Join(call.outPointer());
        });
    }

    /**
     * Estimates the rows of a SELECT statement.
     *
     * @param statement as for {@link #prepare(String, Object...)}
     * @param parameters its values
     * @return the estimate and its bounds
     */
    public JoinEstimate estimate(String statement, Object... parameters) {
        try (Join join = prepare(statement, parameters)) {
            return join.estimate((1 << join.relationCount()) - 1);
        }
    }

    /** Waits for the calls under way. The file is released once every {@link Join} from it is closed too. It may be repeated. */
    @Override
    public void close() {
        file.close();
    }
}
