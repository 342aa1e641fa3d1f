//! `check` and `trace` on job files.

use std::fs;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::*;

#[test]
fn the_test_parts_are_clean() {
    for job in ["bracket/job.toml", "impeller/job.toml --resolution 1", "vice/corrected.toml"] {
        let (status, report) = test_part(job);
        assert_eq!((status, kinds(&report)), (0, vec![]), "{job}");
        assert!(report["stock"]["removed_mm3"].as_f64().unwrap() > 30_000.0);
    }
}

#[test]
fn the_examples_of_the_other_controls_are_clean() {
    for dialect in ["fagor", "milltronics", "osai"] {
        let (status, report) = test_part(&format!("{dialect}/job.toml --resolution 0.5"));
        assert_eq!((status, kinds(&report), report["dialect"].as_str()), (0, vec![], Some(dialect)));
    }
}

#[test]
fn each_planted_fault_is_found_once_on_both_engines() {
    for backend in ["cpu", "gpu"] {
        let (status, report) = test_part(&format!("vice/faulty.toml --resolution 0.5 --backend {backend}"));
        let findings = report["findings"].as_array().unwrap();
        let found: Vec<_> =
            findings.iter().map(|it| json!([it["kind"], it["line"], it["tool"], it["between"]])).collect();
        let planted = json!([
            ["rapid-cut", 13, 1, null],
            ["gouge", 21, 1, null],
            ["collision", 22, 1, ["cutter", "fixed jaw"]],
            ["spindle-off", 31, 2, null],
            ["collision", 34, 2, ["holder", "stock"]],
        ]);
        assert_eq!((status, &report["backend"], json!(found)), (1, &json!(backend), planted));
        assert_eq!((&findings[1]["depth"], &findings[4]["block"]), (&json!(0.3), &json!("Z-22.")));
        assert_eq!(report["tools"][1]["shortest_stickout"], 21.0);
    }
}

#[test]
fn the_report_has_the_figures_and_says_what_was_not_checked() {
    let (status, report) = report(folder(&[]).path(), "job.toml");
    assert_eq!(
        (status, &report["schema"], &report["dialect"], &report["error"]),
        (0, &json!(1), &json!("heidenhain"), &Value::Null)
    );
    assert_eq!(report["stock"], json!({"initial_mm3": 8000.0, "removed_mm3": 480.0}));
    assert_eq!(report["time"]["programmed_feed_seconds"], 6.0);
    for missing in ["holder of tool 1", "no machine", "no design", "fixtures"] {
        assert!(report["not_checked"].to_string().contains(missing), "{missing}");
    }
}

#[test]
fn flags_override_the_job_file() {
    let table = "BEGIN TOOL.T MM\nT   NAME  L     R\n1   EM4   +80   +2\n[END]\n";
    let folder = folder(&[("TOOL.T", table), ("wide.toml", &JOB.replace("= 6", "= 8"))]);
    let removed =
        |arguments: &str| report(folder.path(), arguments).1["stock"]["removed_mm3"].as_f64().unwrap().round();
    assert_eq!(removed("job.toml --stock box:0,0,-10,20,20,0"), 240.0);
    assert_eq!(removed("job.toml --tools wide.toml --machine router"), 640.0);
    assert_eq!(removed("slot.h --tools TOOL.T --resolution 0.5"), 320.0);
    let (status, report) = report(
        folder.path(),
        "job.toml --fixture cylinder:45,10,-10,0,0,1,4,9 --design box:0,0,-10,40,20,-1 --tolerance 0.5",
    );
    assert_eq!((status, &kinds(&report)[..3]), (1, &["collision", "gouge", "excess"][..]));
}

#[test]
fn the_cut_stock_can_be_placed_as_the_next_one() {
    let turned =
        format!("{JOB}\n[stock]\nmesh = \"cut.stl\"\nscale = 0.5\nrotate = [180, 0, 0]\ntranslate = [0, 15, -5]\n");
    let folder = folder(&[("turned.toml", &turned)]);
    assert_eq!(proveout(folder.path(), "check job.toml --stl cut.stl").status, 0);
    let (_, report) = report(folder.path(), "turned.toml");
    let [initial, removed] = ["initial_mm3", "removed_mm3"].map(|key| report["stock"][key].as_f64().unwrap());
    assert!((initial - 7520.0 / 8.0).abs() < 0.5 && (removed - 240.0).abs() < 0.5, "{initial}, {removed}");
}

#[test]
fn an_stl_reads_the_same_in_each_of_its_forms() {
    let faces = [
        [[0, 0, 0], [0, 9, 0], [9, 0, 0]],
        [[0, 0, 0], [9, 0, 0], [0, 0, 9]],
        [[0, 0, 0], [0, 0, 9], [0, 9, 0]],
        [[9, 0, 0], [0, 9, 0], [0, 0, 9]],
    ];
    let facet = |face: &[[u8; 3]; 3]| {
        format!(
            "facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n",
            face.map(|[x, y, z]| format!("vertex {x} {y} {z}\n")).concat()
        )
    };
    let text = format!("solid\n{}endsolid\n", faces.iter().map(facet).collect::<String>());
    let mut binary = format!("{:80}\x04\0\0\0", "solid, though binary").into_bytes();
    for face in faces {
        binary.extend(
            [0; 12]
                .into_iter()
                .chain(face.as_flattened().iter().flat_map(|&it| f32::from(it).to_le_bytes()))
                .chain([0; 2]),
        );
    }
    let folder = folder(&[]);
    for bytes in [
        text.clone().into_bytes(),
        format!("\u{feff}{}", text.to_uppercase().replace('\n', "\r\n")).into_bytes(),
        binary.clone(),
    ] {
        fs::write(folder.path().join("tip.stl"), bytes).unwrap();
        assert_eq!(report(folder.path(), "job.toml --stock tip.stl").1["stock"]["initial_mm3"], 121.5);
    }
    fs::write(folder.path().join("tip.stl"), &binary[..200]).unwrap();
    assert_eq!(report(folder.path(), "job.toml --stock tip.stl").0, 2);
}

#[test]
fn the_trace_is_json_lines_up_to_a_fault() {
    let folder = folder(&[("slot.h", &SLOT.replace("6 END", "6 L Y5 K\x1b7\n7 END"))]);
    let ran = proveout(folder.path(), "trace job.toml --machine table-ac");
    let mut last: Value = serde_json::from_str(ran.out.lines().last().unwrap()).unwrap();
    let [start, seconds] =
        ["start", "seconds"].map(|key| last.as_object_mut().unwrap().remove(key).unwrap().as_f64().unwrap());
    assert!(start > 5.0 && (6.0..6.1).contains(&seconds));
    let expected = json!({"file": "slot.h", "line": 6, "kind": "feed", "tool": 1, "from": [-10.0, 10.0, -2.0], "to": [50.0, 10.0, -2.0],
                          "axis": [0.0, 0.0, 1.0], "rotary": {"A": 0.0, "C": 0.0}, "feed": 600.0});
    assert_eq!((ran.status, last), (2, expected));
    assert!(
        ran.err.contains("slot.h:7:8") && ran.err.contains("7 | 6 L Y5 K\u{fffd}7\n  |        ^^^\n"),
        "{}",
        ran.err
    );
    let (status, report) = report(folder.path(), "job.toml");
    assert_eq!((status, &report["error"]["line"], &report["stock"]["removed_mm3"]), (2, &json!(7), &json!(480.0)));
}

#[test]
fn a_closed_pipe_ends_the_trace_quietly() {
    let folder = folder(&[("slot.h", &SLOT.replace("L X50", "CC X0 Y0\nCP IPA360000 DR+"))]);
    let mut command = Command::new(env!("CARGO_BIN_EXE_proveout"));
    let mut child = command
        .current_dir(&folder)
        .args(["trace", "job.toml"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn bad_input_names_its_file_and_line() {
    for (job, file, line, complaint) in [
        (JOB.replace("resolution", "resolutoin"), "job.toml", json!(2), "`resolution`"),
        (JOB.replace("= 0.5", "= nan"), "job.toml", json!(2), "above 0"),
        (JOB.replace("= 0.5", "= 0.001"), "job.toml", json!(null), "use 0.01 or more"),
        (JOB.replace("slot.h", "gone.h"), "job.toml", json!(1), "cannot read"),
        (JOB.replace("flat", "bull"), "job.toml", json!(4), "corner_radius"),
        (JOB.replace("= 6", "= 0"), "job.toml", json!(7), "above 0"),
        (format!("{JOB}holder = [{{ diameter = 30, length = 9 }}]"), "job.toml", json!(4), "stickout"),
        (format!("{JOB}[[tool]]\nnumber = 1\ndiameter = 3"), "job.toml", json!(8), "listed twice"),
        (format!("{JOB}[stock]\nbox = {{ min = [0, 0, 0], max = [1, 1, 0] }}"), "job.toml", json!(8), "no volume"),
        (format!("{JOB}[variables]\nR1 = 2"), "job.toml", json!(null), "cannot set R1"),
        (format!("machine = \"table-ca\"\n{JOB}"), "job.toml", json!(1), "table-ac"),
        (format!("machine = \"mill.toml\"\n{JOB}"), "mill.toml", json!(1), "expected 3 numbers"),
        (format!("dialect = \"siemens\"\n{JOB}"), "job.toml", json!(1), "choose heidenhain"),
        (
            format!("design = {{ box = {{ min = [0, 0, 5], max = [1, 1, 6] }} }}\n{JOB}"),
            "job.toml",
            json!(1),
            "outside the stock",
        ),
    ] {
        let folder = folder(&[("job.toml", &job), ("mill.toml", "table = [0, 0]")]);
        let (status, Value::Object(report)) = report(folder.path(), "job.toml") else { panic!() };
        let error = &report["error"];
        assert_eq!((status, error["file"].as_str().unwrap(), &error["line"]), (2, file, &line), "{error}");
        assert!(error["message"].as_str().unwrap().contains(complaint), "{error}");
    }
}

#[test]
fn no_input_is_written_over() {
    let folder = folder(&[]);
    for arguments in ["--stl slot.h", "--json ./job.toml", "--json nowhere/report.json"] {
        assert_eq!(proveout(folder.path(), &format!("check job.toml {arguments}")).status, 2);
    }
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!((read("slot.h").as_str(), read("job.toml").as_str()), (SLOT, JOB));
    // Nor is one that the run did not get as far as reading.
    fs::write(folder.path().join("job.toml"), format!("{JOB}oops")).unwrap();
    assert_eq!((proveout(folder.path(), "check job.toml --json slot.h").status, read("slot.h").as_str()), (2, SLOT));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn with_no_adapter_gpu_fails_and_auto_uses_the_cpu() {
    let folder = folder(&[]);
    for (backend, status, said) in [("gpu", 2, "no graphics adapter"), ("auto", 0, "\"backend\": \"cpu\"")] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_proveout"));
        // No backend of this name is built in.
        command.env("WGPU_BACKEND", "webgpu").current_dir(&folder).args([
            "check",
            "job.toml",
            "--json",
            "-",
            "--backend",
            backend,
        ]);
        let output = command.output().unwrap();
        assert!(output.status.code() == Some(status) && String::from_utf8_lossy(&output.stdout).contains(said));
    }
}

#[test]
fn a_tube_and_a_turned_blank_have_their_volumes() {
    let cone = "LBL 1\nL X0 Z0\nL X20\nL X40 Z-9\nL X0\nL Z0\nLBL 0\n";
    for (blank, outline, volume_over_pi) in
        [("CYLINDER Z R10 L20 DIST0 RI6", "", 1280.0), ("ROTATION Z DIM_D LBL 1", cone, 2100.0)]
    {
        let program = format!("BEGIN PGM B MM\nBLK FORM {blank}\nM30\n{outline}END PGM B MM\n");
        let (status, report) = report(folder(&[("slot.h", &program)]).path(), "job.toml --resolution 0.1");
        let volume = report["stock"]["initial_mm3"].as_f64().unwrap() / std::f64::consts::PI;
        assert!(status == 0 && (volume / volume_over_pi - 1.0).abs() < 0.002, "{blank}: {volume}");
    }
}

#[test]
fn the_benchmark_gives_both_engines_the_same_jobs() {
    let ran = proveout(folder(&[]).path(), "bench job.toml --software --runs 1");
    let rows: Vec<Vec<&str>> = ran.out.lines().map(|line| line.split_whitespace().collect()).collect();
    assert_eq!(
        [(rows[1][1], rows[1][3], rows[1].len()), (rows[2][1], rows[2][3], rows[2].len())],
        [("CPU", "0.480", 4), ("GPU", "0.480", 9)]
    );
}
