//! The `model` estimate: progressive sampling down the key's bits, with all particles in step.
//!
//! A particle is a key prefix. Its weight is the prefix's probability times its *guide*: the share of the rows under
//! the prefix that the query would match if the later bits were independent, which the marginals give. So a particle
//! can be banked at any point, and it is banked once it is wholly inside the query or the model has no more to say. A
//! model trained with hidden bits lets a particle skip each column that no longer matters to it.
//!
//! Every particle takes the same [`step`] and [`thinning`]. The guide of a [`conjunction`] is a product, so all particles share the work
//! on each column. Under a [`tree`], each keeps its own shares.

pub(super) mod conjunction;
mod step;
pub(super) mod thinning;
pub(super) mod tree;
