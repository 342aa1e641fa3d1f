//! Any bytes, as a file of a small job, end in a report.

#![no_main]

use std::fs;

use proveout::{Backend, Options};

const PROGRAM: &str = "G21 T1 M6\nG0 X-5 Y2 Z-1 S900 M3\nG1 X9 F90\n";
const STOCK: &str = "[stock]\nbox = { min = [0, 0, -4], max = [4, 4, 0] }";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((choice, content)) = bytes.split_first() else { return };
    let (name, keys) = [
        ("job.toml", String::new()),
        ("mill.toml", format!("machine = 'mill.toml'\n{STOCK}")),
        ("tools", format!("tool_table = 'tools'\n{STOCK}")),
        ("blank.stl", "stock = { mesh = 'blank.stl' }".into()),
        ("tube.dxf", format!("profile = [{{ name = 'TUBE', section = 'tube.dxf' }}]\n{STOCK}")),
    ][usize::from(choice % 5)]
    .clone();
    let folder = tempfile::tempdir().unwrap();
    let job = format!("program = 'part.nc'\n{keys}");
    for (name, bytes) in [("part.nc", PROGRAM.as_bytes()), ("job.toml", job.as_bytes()), (name, content)] {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    let mut options = Options::default();
    (options.backend, options.resolution_mm) = (Backend::Cpu, Some(50.0));
    let report = proveout::check(&folder.path().join("job.toml"), &options);
    assert!(report.error.is_some() || report.stock.is_some_and(|stock| stock.removed_mm3.is_finite()));
});
