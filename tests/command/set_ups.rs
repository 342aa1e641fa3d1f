//! Several programs in one job, and one job's part as the next one's stock.

use serde_json::json;

use crate::support::*;

const PASS: &str = "G21\nG0 X-10 Y5 S900 M3\nZ-2\nG1 X50 F600\nG0 Z5\nM2\n";

#[test]
fn programs_run_in_order_on_one_stock() {
    let job = |programs: &str| {
        format!("{}\n[[tool]]\nnumber = 2\nshape = 'flat'\ndiameter = 2", JOB.replace("program = \"slot.h\"", programs))
    };
    // The rapid runs in the slot that the first program has cut.
    let rapid = "G21 T1 M6\nG0 X-10 Y10\nZ-2\nX50\nM2\n";
    let [good, swapped] = ["'slot.h', 'rapid.nc'", "'rapid.nc', 'slot.h'"]
        .map(|first| job(&format!("programs = [{first}, {{ file = 'pass.nc', tool = 2 }}]")));
    let folder = folder(&[
        ("good.toml", &good),
        ("swapped.toml", &swapped),
        ("rapid.nc", rapid),
        ("pass.nc", PASS),
        ("bad.toml", &job("programs = ['slot.h', 'bad.nc']")),
        ("bad.nc", "G21\nG1 X\n"),
    ]);
    let (status, good) = report(folder.path(), "good.toml");
    let removed = good["time_by_tool"].as_array().unwrap().iter().map(|it| it["removed_mm3"].as_f64().unwrap().round());
    assert_eq!((status, removed.collect::<Vec<_>>()), (0, vec![480.0, 160.0]));
    let first = &report(folder.path(), "swapped.toml").1["findings"][0];
    assert_eq!((&first["kind"], &first["file"], &first["line"]), (&json!("rapid-cut"), &json!("rapid.nc"), &json!(4)));
    let error = &report(folder.path(), "bad.toml").1["error"];
    assert_eq!((&error["file"], &error["line"]), (&json!("bad.nc"), &json!(2)));
}

#[test]
fn the_cut_stock_is_turned_over_for_the_next_job() {
    // A slot from the back, 9 deep, meets the first one, 2 deep, and parts the block.
    let back = SLOT.replace("Z-2", "Z-9");
    let next = JOB.replace("slot.h", "back.h")
        + "\n[stock]\nmesh = 'first.stl'\nrotate = [180, 0, 0]\ntranslate = [0, 20, -10]";
    let folder = folder(&[("back.h", &back), ("next.toml", &next)]);
    assert_eq!(proveout(folder.path(), "check job.toml --stl first.stl").status, 0);
    let (status, report) = report(folder.path(), "next.toml");
    let [initial, removed] = ["initial_mm3", "removed_mm3"].map(|key| report["stock"][key].as_f64().unwrap());
    assert!(status == 0 && (initial - 7520.0).abs() < 2.0 && (removed - 1920.0).abs() < 2.0, "{report}");
}
