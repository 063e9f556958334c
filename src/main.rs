//! The `fogmend` program.

fn main() -> std::process::ExitCode {
    fogmend::cli::main()
}
