package cardindex;

import static cardindex.Memory.NULL;

import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;

/** Turns the searches of an index or a snapshot into streams. */
final class Searches {
    private final OpenFile file;
    private final List<Column<?>> schema;
    private final RecentCursors recent = new RecentCursors();

    Searches(OpenFile file, List<Column<?>> schema) {
        this.file = file;
        this.schema = schema;
    }

    LongStream range(Query query, Cursor.Search select) {
        check(query, select);
        return idStream(select);
    }

    Stream<Row> rows(Query query, Cursor.Search select) {
        check(query, select);
        return rows(select);
    }

    long[] ids(Cursor.Search search) {
        return idStream(search).toArray();
    }

    Stream<Row> rows(Cursor.Search search) {
        var cursor = new Cursor(file, recent, search);
        return StreamSupport.stream(new RowSpliterator(cursor, schema), false).onClose(cursor::release);
    }

    private LongStream idStream(Cursor.Search search) {
        var cursor = new Cursor(file, recent, search);
        return StreamSupport.longStream(new IdSpliterator(cursor), false).onClose(cursor::release);
    }

    /** A stream is lazy, but a closed file or another table's query is refused at once. */
    private void check(Query query, Cursor.Search select) {
        file.requireOpen();
        if (query.schema != schema) {
            file.use(call -> {
                call.check(select.start(call, NULL, 0, NULL));
                return null;
            });
        }
    }
}
