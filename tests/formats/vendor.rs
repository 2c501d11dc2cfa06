//! Real Thermo and Bruker files, against their manifest and their conversions.
