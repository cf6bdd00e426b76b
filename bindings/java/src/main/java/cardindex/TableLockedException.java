package cardindex;

import java.nio.file.FileSystemException;
import java.nio.file.Path;

/** Another writer has a table open, and did not close it within {@link TableOptions#waitFor}. */
public final class TableLockedException extends FileSystemException {
    private static final long serialVersionUID = 1;

    TableLockedException(Path path) {
        super(path.toString(), null, "another writer has the table");
    }
}
