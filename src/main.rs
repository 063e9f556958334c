//! The `fogmend` program.

/// A large city waits mostly for memory. This allocator asks for huge pages, which shortens that wait.
#[cfg(feature = "mimalloc")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    fogmend::cli::main()
}
