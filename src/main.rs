use std::env;
use std::process::ExitCode;

fn main() -> ExitCode {
    // With no desktop, Mesa's layer for picking a GPU prints errors about Wayland that are none of the user's concern.
    if cfg!(target_os = "linux") && env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread exists yet.
        #[expect(unsafe_code, reason = "the layer has no other switch")]
        unsafe {
            env::set_var("NODEVICE_SELECT", "1");
        }
    }
    proveout::command_line()
}
