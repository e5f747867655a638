//! The `ht16-cosim` program.

fn main() -> std::process::ExitCode {
    ht16_cosim::main()
}
