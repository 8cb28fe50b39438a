//! The `bydegree` command.

// Queries allocate and free batches at a high rate, which the system allocator does slowly.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    bydegree::cli::main()
}
