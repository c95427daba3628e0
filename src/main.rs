//! The `myrmex` command.

fn main() -> std::process::ExitCode {
    // SAFETY: no other thread exists yet.
    unsafe { myrmex::internals::cli::main() }
}
