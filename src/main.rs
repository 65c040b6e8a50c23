//! The `lbr` command.

fn main() -> std::process::ExitCode {
    lbr::main()
}
