//! Runs the command in a folder of its own.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub const SLOT: &str = "0 BEGIN PGM SLOT MM\n1 BLK FORM 0.1 Z X0 Y0 Z-10\n2 BLK FORM 0.2 X40 Y20 Z0\n3 TOOL CALL 1 Z S900\n\
                    4 L X-10 Y10 Z-2 R0 FMAX M3\n5 L X50 F600\n6 END PGM SLOT MM\n";
pub const JOB: &str =
    "program = \"slot.h\"\nresolution = 0.5\n\n[[tool]]\nnumber = 1\nshape = \"flat\"\ndiameter = 6\n";

pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub fn proveout(folder: &Path, arguments: &str) -> Ran {
    let output =
        Command::new(env!("CARGO_BIN_EXE_proveout")).current_dir(folder).args(arguments.split(' ')).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran { status: output.status.code().unwrap(), out, err }
}

pub fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in [("slot.h", SLOT), ("job.toml", JOB)].iter().chain(files) {
        fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

pub fn report(folder: &Path, arguments: &str) -> (i32, Value) {
    let ran = proveout(folder, &format!("check {arguments} --json -"));
    (ran.status, serde_json::from_str(&ran.out).unwrap())
}

pub fn test_part(arguments: &str) -> (i32, Value) {
    report(&Path::new(env!("CARGO_MANIFEST_DIR")).join("test-parts"), arguments)
}

pub fn kinds(report: &Value) -> Vec<&str> {
    report["findings"].as_array().unwrap().iter().map(|finding| finding["kind"].as_str().unwrap()).collect()
}
