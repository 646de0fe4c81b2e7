fn main() -> std::process::ExitCode {
    sarpilot::main()
}
