//! `time` and `calibrate`, and what `check` adds to the time.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::support::*;

/// Two tools, three operations, 12 s of feed.
const PART: &str = "G21\n(PART 7)\n(BY HAND)\n\n(ROUGH)\nT1 M6\nG0 X-30 Y10 Z-2 S900 M3\nG1 X70 F1200\n(BACK)\nG1 X30\nG4 P1.5\nM1\n\
                    (FINISH (2))\nT2 M6\nG0 X-30 Y4 S900 M3\nZ-1\nG1 X70\nM0\nM2\n";
const TOOLS: &str = "program = 'a.nc'\nmachine = 'm.toml'\nresolution = 0.2\nstock.box = { min = [0, 0, -10], max = [40, 20, 0] }\n\
                     tool = [{ number = 1, shape = 'flat', diameter = 6 }, { number = 2, shape = 'flat', diameter = 2 }]";

fn machine(top: &str, axis: &str) -> String {
    let axes = [("X", "1, 0, 0"), ("Y", "0, 1, 0"), ("Z", "0, 0, 1")].map(|(name, direction)| {
        format!("[[axis]]\nname = '{name}'\nside = 'tool'\ndirection = [{direction}]\n{axis}\n")
    });
    format!("table = [0, 0, -300]\n{top}\n{}", axes.concat())
}

fn shop() -> tempfile::TempDir {
    folder(&[
        ("a.nc", PART),
        ("a.toml", TOOLS),
        ("m.toml", &machine("tool_change_seconds = 4", "")),
        ("=bad.nc", "G21\nG1 X\n"),
    ])
}

fn time(folder: &Path, arguments: &str) -> (i32, Value) {
    let ran = proveout(folder, &format!("time {arguments} --json -"));
    (ran.status, serde_json::from_str(&ran.out).unwrap())
}

fn column(list: &Value, key: &str) -> Value {
    list.as_array().unwrap().iter().map(|row| row[key].clone()).collect()
}

#[test]
fn the_time_is_split_by_kind_tool_and_operation() {
    let (status, all) = time(shop().path(), "a.toml");
    let (time, job) = (&all["time"], &all["jobs"][0]);
    assert_eq!(
        (status, &time["seconds"], &time["stops"], &time["optional_stops"]),
        (0, &json!(21.5), &json!(1), &json!(1))
    );
    assert_eq!(
        ["cutting", "tool_change", "dwell"].map(|kind| time["breakdown"][format!("{kind}_seconds")].as_f64().unwrap()),
        [12.0, 8.0, 1.5]
    );
    assert_eq!(column(&job["time_by_tool"], "seconds"), json!([12.5, 9.0]));
    assert_eq!(column(&job["time_by_operation"], "name"), json!(["ROUGH", "BACK", "FINISH (2)"]));
    assert_eq!(column(&job["time_by_operation"], "seconds"), json!([9.0, 3.5, 9.0]));
    assert_eq!(self::time(shop().path(), "a.toml --feed-override 200").1["time"]["seconds"], 15.5);
}

#[test]
fn with_no_machine_the_report_says_that_a_typical_one_stands_in() {
    assert!(proveout(shop().path(), "time a.nc").out.contains("typical"));
}

#[test]
fn check_adds_air_volume_and_rate() {
    let tools = &report(shop().path(), "a.toml").1["time_by_tool"];
    // Each cuts from where its edge meets the stock until its centre leaves it.
    for (key, expected) in
        [("air_seconds", [4.85, 2.95]), ("removed_mm3", [480.0, 80.0]), ("peak_mm3_per_min", [14_400.0, 2400.0])]
    {
        for (tool, expected) in expected.into_iter().enumerate() {
            assert!((tools[tool][key].as_f64().unwrap() / expected - 1.0).abs() < 0.04, "{key}: {}", tools[tool]);
        }
    }
}

#[test]
fn a_quote_goes_on_past_a_bad_file_and_holds_no_formula() {
    let (folder, arguments) = (shop(), "a.toml =bad.nc a.toml --rate 360 --setup 10 --batch 20");
    let (status, all) = time(folder.path(), arguments);
    assert_eq!(
        (status, column(&all["jobs"], "cost_per_part"), &all["cost_per_part"]),
        (2, json!([5.15, null, 5.15]), &json!(10.3))
    );
    let csv = proveout(folder.path(), &format!("time {arguments} --csv -")).out;
    let rows: Vec<&str> = csv.lines().collect();
    assert_eq!(rows[1], "a.toml,unnamed machine,21.5,12,0,0,8,0,1.5,1,1,5.15,");
    assert!(
        rows.len() == 4 && rows[2].starts_with("'=bad.nc,") && !csv.contains(",=") && !csv.contains("\"="),
        "{csv}"
    );
}

#[test]
fn calibration_finds_the_machine_that_made_the_times() {
    let zigzag = |step: u32, tools: u32| {
        format!(
            "G21 G91\n{}",
            format!("T1 M6\nT2 M6\n{}", format!("G1 X{step} F6000\nX-{step}\n").repeat(100)).repeat(tools as usize)
        )
    };
    let [true_one, start] = [(7, 400), (4, 1500)].map(|(change, accel)| {
        machine(&format!("tool_change_seconds = {change} # by guess"), &format!("accel = {accel}"))
    });
    let folder = folder(&[
        ("true.toml", &true_one),
        ("m.toml", &start),
        ("a.nc", &zigzag(2, 3)),
        ("b.nc", &zigzag(50, 1)),
        ("c.nc", &zigzag(9, 8)),
        ("new.nc", &zigzag(20, 2)),
    ]);
    let seconds = |program: &str, machine: &str| {
        time(folder.path(), &format!("{program} --machine {machine}")).1["time"]["seconds"].as_f64().unwrap()
    };
    fs::write(
        folder.path().join("c.csv"),
        format!("Shift 2\nTool;Seconds\nT1;56,0\n\n2;{}\n", seconds("c.nc", "true.toml") - 56.0),
    )
    .unwrap();
    let command = format!(
        "calibrate a.nc={} b.nc={} c.nc=c.csv --machine m.toml -o fit.toml",
        seconds("a.nc", "true.toml"),
        seconds("b.nc", "true.toml")
    );
    let ran = proveout(folder.path(), &command);
    assert!(ran.status == 0 && ran.out.contains("left out"), "{}", ran.err);
    assert!((seconds("new.nc", "fit.toml") / seconds("new.nc", "true.toml") - 1.0).abs() < 0.003, "{}", ran.out);
    assert!(fs::read_to_string(folder.path().join("fit.toml")).unwrap().contains("# by guess"));
    assert_eq!(proveout(folder.path(), &command).status, 2);
}
