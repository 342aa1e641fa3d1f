//! Programs with no job file: guesses, tool tables and `init`.

use std::fs;

use serde_json::{Value, json};

use crate::support::*;

const STOCK: &str = "(STOCK/BLOCK, 40, 20, 10, 0, 0, 10)\n";
const TOOL: &str = "(T3 D=8. CR=0. - flat end mill)\n";
const PASS: &str = "G21 T3 M6\nG0 X-10 Y10 Z5 S900 M3\nZ-2\nG1 X50 F600\nG0 Z5\n";

fn removed(report: &Value) -> f64 {
    report["stock"]["removed_mm3"].as_f64().unwrap().round()
}

#[test]
fn stock_and_tool_come_from_comments() {
    let (status, report) = report(folder(&[("a.nc", &format!("{STOCK}{TOOL}{PASS}"))]).path(), "a.nc");
    assert_eq!((status, &report["dialect"], &report["guessed"]), (0, &json!("linuxcnc"), &json!(false)));
    assert_eq!((removed(&report), kinds(&report)), (640.0, vec!["assumption"; 3]));
}

#[test]
fn what_rests_only_on_a_guess_is_a_warning() {
    let (through, grazing) = ("X20 Y3\nZ-1\n", "X20 Y-2\nZ-1\n");
    for (head, dive, severity) in [
        (format!("{STOCK}{TOOL}"), through, "error"),
        (format!("{STOCK}{TOOL}"), grazing, "error"),
        (STOCK.into(), grazing, "warning"),
        (TOOL.into(), "X20 Y10\nZ-3\n", "warning"),
    ] {
        let (status, report) = report(folder(&[("a.nc", &format!("{head}{PASS}{dive}"))]).path(), "a.nc");
        let first = &report["findings"][0];
        assert_eq!((&first["kind"], &first["severity"]), (&json!("rapid-cut"), &json!(severity)), "{head}{dive}");
        assert_eq!(status, i32::from(severity == "error"));
    }
}

#[test]
fn each_kind_of_table_gives_the_tool() {
    let fusion = json!({"data": [{"type": "flat end mill", "unit": "millimeters", "post-process": {"number": 3},
        "geometry": {"DC": 4, "LCF": 10, "LB": 25},
        "holder": {"segments": [{"height": 30, "lower-diameter": 20, "upper-diameter": 30}]}}]});
    for (name, table) in [
        ("tool.tbl", "T1 P1 D9\nT3 P3 D4 ; end mill\n".to_owned()),
        ("tools.csv", "number,shape,diameter\n3,flat,4\n".into()),
        ("shop.csv", "Werkzeugliste;;\n;;\nNr;Bezeichnung;Durchmesser (mm)\r\n\r\n3;\"Fräser; kurz\";4,0\r\n".into()),
        ("library.json", fusion.to_string()),
    ] {
        let folder = folder(&[("a.nc", &format!("{STOCK}{TOOL}{PASS}")), (name, &table)]);
        let (status, report) = report(folder.path(), &format!("a.nc --tools {name}"));
        assert_eq!((status, removed(&report)), (0, 320.0), "{name}");
        assert_eq!(report["tools"][0]["shortest_stickout"].as_f64(), name.ends_with("json").then_some(2.0));
    }
}

#[test]
fn a_bad_table_names_its_line() {
    for (name, table, line) in [("t.tbl", "T1 P1 D4\nT2 Dx\n", 2), ("t.csv", "tool,diameter\n1,4\n2,wide\n", 3)] {
        let (status, report) = report(folder(&[(name, table)]).path(), &format!("slot.h --tools {name}"));
        assert_eq!((status, &report["error"]["file"], &report["error"]["line"]), (2, &json!(name), &json!(line)));
    }
}

#[test]
fn init_writes_a_job_that_checks_the_same_and_never_overwrites() {
    let folder = folder(&[("a.nc", PASS)]);
    assert_eq!(proveout(folder.path(), "init a.nc").status, 2);
    assert_eq!(fs::read_to_string(folder.path().join("job.toml")).unwrap(), JOB);
    assert_eq!(proveout(folder.path(), "init a.nc -o new.toml").status, 0);
    let [bare, written] = ["a.nc", "new.toml"].map(|job| report(folder.path(), job).1);
    assert_eq!((&written["stock"], &written["guessed"]), (&bare["stock"], &json!(true)));
    assert!(removed(&bare) > 0.0);
}

#[test]
fn a_called_file_is_found_in_any_case_but_only_in_the_jobs_folders() {
    let outer = folder(&[("far.h", "BEGIN PGM FAR MM\nL X50 F600\nEND PGM FAR MM\n")]);
    let inner = outer.path().join("inner");
    fs::create_dir(&inner).unwrap();
    fs::copy(outer.path().join("far.h"), inner.join("near.h")).unwrap();
    for (called, status) in [("NEAR.H", 0), ("../far.h", 2), (outer.path().join("far.h").to_str().unwrap(), 2)] {
        fs::write(inner.join("a.h"), SLOT.replace("L X50 F600", &format!("CALL PGM {called}"))).unwrap();
        assert_eq!(report(&inner, "a.h").0, status, "{called}");
    }
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let ran = proveout(folder(&[("a.nc", "G21 (MSG,\x1b]0;x\x07)\nG0 X1 \x1b[2J\x07\u{9b}\n")]).path(), "check a.nc");
    assert!(ran.status == 2 && (ran.out + &ran.err).chars().all(|it| it == '\n' || !it.is_control()));
}

#[test]
fn a_resolution_that_does_not_fit_suggests_one_that_does() {
    let (status, report) = report(folder(&[]).path(), "job.toml --stock box:0,0,-99,3000,3000,0 --resolution 0.01");
    assert!(status == 2 && report["error"]["message"].as_str().unwrap().contains("or more"), "{report}");
    assert_eq!(report["time"]["programmed_feed_seconds"], 6.0);
}
