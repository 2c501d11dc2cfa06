//! Numerical methods that know nothing of spectra. All give the same bits natively and in wasm.

mod curve;
pub(crate) mod fast;
mod nnls;
pub(crate) mod seed;
pub(crate) mod simd;
mod smooth;
pub(crate) mod sort;
mod sparse;
pub(crate) mod stats;

pub(crate) use curve::Curve;
pub(crate) use nnls::Nnls;
pub(crate) use smooth::kolmogorov_zurbenko;
pub(crate) use sparse::SparseRegression;
