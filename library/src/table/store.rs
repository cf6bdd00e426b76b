//! What a table is kept in.

use std::io;

/// Bytes that a store has read or mapped. They stay as they are, whatever then happens to their file.
pub type StoredBytes = Box<dyn AsRef<[u8]> + Send + Sync>;

/// Named byte strings, or *files*. A folder is one, and a host may supply another, such as tables of its own database.
///
/// A table writes each file from start to end, and then perhaps some of its bytes again. Only a log is read while it grows, and
/// no file is ever cut short. A file that is absent gives [`io::ErrorKind::NotFound`].
pub trait Store: Send + Sync {
    /// A file's bytes from `offset` on, which is not past its end.
    fn read(&self, name: &str, offset: u64) -> io::Result<StoredBytes>;

    /// Stores `bytes` at `offset`, which is not past the file's end. An absent file is made, even for no bytes.
    fn write(&self, name: &str, offset: u64, bytes: &[u8]) -> io::Result<()>;

    /// Gives a file the name of another, which it replaces in one step.
    fn rename(&self, from: &str, to: &str) -> io::Result<()>;

    /// Removes a file.
    fn remove(&self, name: &str) -> io::Result<()>;

    /// The names of all files.
    fn list(&self) -> io::Result<Vec<String>>;

    /// Makes a file's bytes durable, or with `None` the names of all files.
    fn sync(&self, name: Option<&str>) -> io::Result<()>;

    /// Takes the writer's lock if it is free, and gives whether it was. It lasts until [`unlock`](Self::unlock), or the
    /// death of its process.
    fn try_lock(&self) -> io::Result<bool>;

    /// Gives the lock up.
    fn unlock(&self);

    /// Whether the host puts all writes in transactions of its own, so that none is ever torn or left behind. The table then
    /// writes nothing on opening and closing.
    fn is_transactional(&self) -> bool {
        false
    }
}
