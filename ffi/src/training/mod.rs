//! Building an index, a model or a join model. This module alone starts threads.

// The header lists the functions in this order.
mod options;

mod batch;

mod input;

mod output;

mod builder;

mod joins;

pub use self::{batch::*, builder::*, input::*, joins::*, options::*, output::*};
