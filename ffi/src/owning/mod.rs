//! Handles that own their memory, and calls that need no scratch from the caller: the crate `cardindex`, for C.

// The header lists the functions in this order.
mod open;

mod query;

mod answer;

mod cursor;

mod nearest;

mod stream;

mod joins;

pub use {answer::*, cursor::*, joins::*, nearest::*, open::*, query::*, stream::*};
