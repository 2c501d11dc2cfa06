//! From evidence to error rates: classifiers, target-decoy competition and q-values.

mod classify;
mod lda;
mod network;
mod q_value;
mod relatives;

pub(crate) use classify::{Example, classify};
pub(crate) use lda::linear_discriminant;
pub(crate) use q_value::{ErrorRate, Scored, discount, error_rates};
pub(crate) use relatives::chance_of_relative;
