package cardindex;

import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Spliterators;
import java.util.function.Consumer;

/** A cursor's rows, with their values. */
final class RowSpliterator extends Spliterators.AbstractSpliterator<Row> {
    private final Cursor cursor;
    private final List<Column<?>> schema;
    private Iterator<Row> batch = Collections.emptyIterator();

    RowSpliterator(Cursor cursor, List<Column<?>> schema) {
        super(Long.MAX_VALUE, ORDERED | IMMUTABLE | NONNULL);
        this.cursor = cursor;
        this.schema = schema;
    }

    @Override
    public boolean tryAdvance(Consumer<? super Row> action) {
        if (!hasNext()) {
            return false;
        }
        action.accept(batch.next());
        return true;
    }

    @Override
    public void forEachRemaining(Consumer<? super Row> action) {
        try {
            while (hasNext()) {
                action.accept(batch.next());
            }
        } finally {
            cursor.release();
        }
    }

    private boolean hasNext() {
        if (!batch.hasNext()) {
            batch = cursor.nextRows(schema).iterator();
        }
        return batch.hasNext();
    }
}
