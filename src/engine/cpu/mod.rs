//! The tuned engine for machines without a GPU.
