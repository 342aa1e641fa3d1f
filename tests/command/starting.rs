//! What a new user starts with: examples, machines, schemas, and a command that behaves in a shell.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::{JOB, folder, proveout, report};

fn is_valid(format: &str, value: &Value) -> bool {
    let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
    let path = format!("{}/schemas/{format}.schema.json", env!("CARGO_MANIFEST_DIR"));
    compiler.add_resource("urn:own", serde_json::from_slice(&fs::read(path).unwrap()).unwrap()).unwrap();
    let index = compiler.compile("urn:own", &mut schemas).unwrap();
    schemas.validate(value, index).inspect_err(|why| eprintln!("{why:#}")).is_ok()
}

fn listed(folder: &Path, command: &str) -> Vec<String> {
    let text = proveout(folder, command).out;
    text.lines().map_while(|line| line.split_whitespace().next()).map(Into::into).collect()
}

#[test]
fn the_stored_schemas_are_those_of_the_types() {
    for format in ["job", "machine", "report"] {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let (stored, made) = (format!("schemas/{format}.schema.json"), proveout(root, &format!("schema {format}")).out);
        assert!(fs::read_to_string(root.join(&stored)).unwrap() == made, "run: proveout schema {format} > {stored}");
    }
}

#[test]
fn every_example_runs_in_an_empty_folder_and_fits_the_schemas() {
    let folder = tempfile::tempdir().unwrap();
    let jobs = listed(folder.path(), "example");
    assert_eq!(jobs.len(), 10);
    for job in jobs {
        assert_eq!(proveout(folder.path(), &format!("example {job}")).status, 0);
        let (status, report) = report(folder.path(), &format!("{job} --resolution 1"));
        assert_eq!(status, i32::from(job.contains("faulty")), "{job}");
        let file: Value = toml::from_str(&fs::read_to_string(folder.path().join(&job)).unwrap()).unwrap();
        assert!(is_valid("job", &file) && is_valid("report", &report), "{job}");
    }
    assert!(is_valid("report", &report(folder.path(), "missing.toml").1));
    assert!(!is_valid("job", &json!({ "program": "a.h", "resolutoin": 1 })));
    assert!(!is_valid("job", &json!({ "program": "a.h", "tool": [{ "shape": "square" }] })));
}

#[test]
fn an_example_that_has_been_edited_is_kept() {
    let folder = folder(&[]);
    let ran = proveout(folder.path(), "example bracket .");
    assert!(ran.out.contains("Kept") && folder.path().join("bracket.h").is_file());
    assert_eq!(fs::read_to_string(folder.path().join("job.toml")).unwrap(), JOB);
}

#[test]
fn every_machine_can_be_printed_and_used_and_fits_the_schema() {
    let folder = folder(&[]);
    let names = listed(folder.path(), "machines");
    assert_eq!(names.len(), 9);
    for name in names {
        let write = format!("machines {name} -o {name}.toml");
        assert_eq!([0, 2], [(); 2].map(|()| proveout(folder.path(), &write).status));
        let [own, built_in] =
            [".toml", ""].map(|end| report(folder.path(), &format!("job.toml --machine {name}{end}")));
        assert_eq!(own.1["time"], built_in.1["time"]);
        assert!(is_valid(
            "machine",
            &toml::from_str(&proveout(folder.path(), &format!("machines {name}")).out).unwrap()
        ));
    }
}

#[test]
fn a_file_of_a_later_format_is_refused_as_such() {
    let later = "format = 2\nnew_key = 1\n";
    let folder = folder(&[("one.toml", &format!("format = 1\n{JOB}")), ("later.toml", later)]);
    assert_eq!(report(folder.path(), "one.toml"), report(folder.path(), "job.toml"));
    for arguments in ["later.toml", "job.toml --machine later.toml", "job.toml --tools later.toml"] {
        let (status, report) = report(folder.path(), arguments);
        let message = report["error"]["message"].as_str().unwrap();
        assert!(status == 2 && report["error"]["line"] == 1 && message.contains("later"), "{report}");
    }
}

#[test]
fn several_jobs_give_one_summary_and_the_worst_status() {
    let rapid = crate::support::SLOT.replace("F600", "FMAX");
    let folder = folder(&[("a&b.h", &rapid), ("rapid.toml", &JOB.replace("slot.h", "a&b.h"))]);
    assert_eq!(proveout(folder.path(), "check job.toml job.toml").status, 0);
    assert_eq!(proveout(folder.path(), "check rapid.toml job.toml").status, 1);
    let ran = proveout(folder.path(), "check job.toml rapid.toml gone.toml --junit out.xml --json out.json");
    assert!(ran.status == 2 && ran.out.contains("3 jobs: 1 clean, 1 faulty, 1 incomplete"), "{}", ran.out);
    let xml = fs::read_to_string(folder.path().join("out.xml")).unwrap();
    for part in [r#"tests="3" failures="1" errors="1""#, r#"<failure type="rapid-cut""#, "a&amp;b.h:6", "<error "] {
        assert!(xml.contains(part), "{part} in {xml}");
    }
    let summary: Value = serde_json::from_slice(&fs::read(folder.path().join("out.json")).unwrap()).unwrap();
    assert_eq!(summary["jobs"][1]["findings"][0]["kind"], "rapid-cut");
    assert_eq!(proveout(folder.path(), "check job.toml rapid.toml --stl part.stl").status, 2);
}

#[test]
fn a_closed_pipe_is_no_error_and_changes_no_status() {
    let folder = folder(&[]);
    let commands = ["check job.toml", "check job.toml --json -", "check job.toml --junit -", "trace job.toml"];
    let others = ["time job.toml", "render job.toml -o - --size 64x64", "example", "schema job", "completions bash"];
    for arguments in commands.into_iter().chain(others) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_proveout"));
        let output = command.current_dir(&folder).args(arguments.split(' ')).stdout(std::io::pipe().unwrap().1);
        let output = output.stderr(Stdio::piped()).output().unwrap();
        assert!(output.status.success() && !String::from_utf8_lossy(&output.stderr).contains("error"), "{arguments}");
    }
}

#[test]
fn no_color_outranks_a_wish_for_colour() {
    let folder = folder(&[]);
    let is_coloured = |no_color: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_proveout"));
        command.current_dir(&folder).args(["check", "job.toml"]).env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color);
        command.output().unwrap().stdout.contains(&0x1b)
    };
    assert_eq!(["", "1"].map(is_coloured), [true, false]);
}

#[test]
fn without_the_viewer_view_says_how_to_get_it() {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let alone = folder.path().join(format!("proveout{}", std::env::consts::EXE_SUFFIX));
    fs::hard_link(env!("CARGO_BIN_EXE_proveout"), &alone).unwrap();
    let output = Command::new(alone).args(["view", "job.toml"]).env("PATH", folder.path()).output().unwrap();
    assert!(output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("cargo install"));
}
