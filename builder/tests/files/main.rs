//! Builds files and holds what the core answers from them against brute force.

mod allocations;
mod annotations;
mod awkward;
mod building;
mod checks;
mod comparisons;
mod damage;
mod effort;
mod estimates;
mod floats;
mod forge;
mod given_models;
mod golden;
mod huge;
mod joins;
mod keys;
mod learning;
mod logic;
mod long_queries;
mod nearest;
mod oracle;
mod random_tables;
mod row_samples;
mod schemas;
mod trees;
mod verification;
