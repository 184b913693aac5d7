//! Bytes to record batches and back. Nothing here opens a file or a socket.

pub mod csv;
pub mod fits;
pub mod ipc;
pub mod parquet;
pub mod pull;
