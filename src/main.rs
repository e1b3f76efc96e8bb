//! The `rvtm` command.

fn main() -> std::process::ExitCode {
    rvtm::cli::main()
}
