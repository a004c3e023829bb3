//! The `lundberg` program.

fn main() -> std::process::ExitCode {
    lundberg::run_command_line()
}
