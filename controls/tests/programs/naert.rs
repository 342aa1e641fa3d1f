//! Batches, on a tube of 60 by 40 mm with walls of 2 mm.

use std::f64::consts::PI;
use std::sync::Arc;

use proveout_controls::{Catalogue, Dialect, Section, Settings};
use proveout_kinematics::{Shape, Vec3, parse_toml};

use crate::mutations::assert_survives_damage;
use crate::support::*;

const DATABASE: &str = r#"
profile = [
  { name = "T", section = [[[0, 0], [60, 0], [60, 40], [0, 40]], [[2, 2], [58, 2], [58, 38], [2, 38]]] },
  { name = "OLD", section = [[[0, 0], [9, 0], [9, 9]]], invalid = true },
]
operation = [
  { name = "TOP", profile = "T", tool = 1, origin = [30, 40], approach = [0, 0, 5], moves = [{ z = -4, f = 540 }] },
  { name = "LAST", profile = "T", tool = 1, priority = 1, origin = [9, 40], approach = [0, 0, 5], moves = [{ z = -4, f = 540 }] },
  { name = "REAR", profile = "T", tool = 1, angle = -90, origin = [60, 20], approach = [0, "R", 5], moves = [{ z = -4, f = 540 }] },
  { name = "ARC", profile = "T", tool = 1, angle = 90, origin = [0, 20], approach = ["D", 0, -1], moves = [{ ccw = "D", x = "-D", f = 600 }, { dwell = 2 }] },
  { name = "OFF", profile = "T", tool = 1, origin = [0, 0], approach = [0, 0, 0], moves = [], invalid = true },
]
group = [
  { name = "PAIR", profile = "T", members = [{ name = "TOP", x = 10 }, { name = "OFF" }, { name = "TOP", x = -10 }] },
  { name = "KEPT", profile = "T", ordered = true, members = [{ name = "LAST", x = 10 }, { name = "TOP", x = -10 }] },
]
[[model]]
name = "RAIL"
profile = "T"
ranges = { LG = [100, 900] }
operations = [{ name = "TOP", count = "P1+(LG>400)", position = "P2", pitch = "(LG-2*POS)/(NB-1)" }]
"#;

fn database() -> Settings {
    Settings { catalogue: parse_toml(DATABASE).unwrap(), ..settings() }
}

fn run(batch: &str) -> Run {
    run_file(file(batch), Dialect::Naert, None, &database())
}

fn feed_xs(run: &Run) -> Vec<f64> {
    assert_eq!(run.fault, None);
    run.moves.iter().filter(|it| it.feed.is_some()).map(|it| (it.to.tip.x * 1e3).round() / 1e3).collect()
}

fn volume_mm3(batch: &str, settings: &Settings) -> f64 {
    let Some(Shape::Faces(faces)) = Dialect::Naert.blank(&Arc::new(file(batch)), settings) else { panic!("no blank") };
    faces.iter().map(|[a, b, c]| a.dot(&b.cross(c)) / 6.0).sum()
}

#[test]
fn it_is_told_from_other_dialects() {
    for (text, is_batch) in
        [("\n dp ; T;L;9;A", true), ("T;G;9.5;A;;RAIL", true), ("G0 X0;L;rest", false), ("; X;1", false)]
    {
        assert_eq!(Dialect::detect(&file(text)) == Dialect::Naert, is_batch, "{text}");
    }
}

#[test]
fn operations_turn_with_the_spindle() {
    run("DP;T;R;300;A | OP;REAR;50")
        .assert_visits(&[[50.0, 65.0, 15.0], [50.0, 56.0, 15.0]])
        .assert_points([0.0, 1.0, 0.0]);
    run("DP;T;L;300;A | OP;ARC;50")
        .assert_visits(&[[60.0, 1.0, 20.0], [50.0, 1.0, 30.0], [40.0, 1.0, 20.0]])
        .assert_feed_seconds(PI);
}

#[test]
fn the_tool_goes_round_over_the_section() {
    let run = run("DP;T;L;300;A | OP;ARC;50 | OP;REAR;60 | OP;ARC;70");
    let across =
        run.moves.iter().filter(|it| it.feed.is_none() && (it.to.tip - it.from.tip).cross(&it.to.axis).norm() > 1e-6);
    let gaps: Vec<f64> = across.map(|it| (it.to.tip - Vec3::new(0.0, 30.0, 20.0)).dot(&it.to.axis)).collect();
    assert!(gaps.len() > 50 && gaps.iter().all(|&gap| gap > 30_f64.hypot(20.0)));
    assert!(run.fault.is_none() && run.moves.iter().all(|it| it.to.axis.z > -1e-9));
}

#[test]
fn work_is_sorted_and_pieces_lie_in_a_row() {
    let batch = "DP;T;L;300;A | OP;LAST;5 | OP;KEPT;100 | OP;PAIR;200 | BR;1;2 | DP;OLD;L;50;B | OP;ANY;9 | DP;T;X;100;C | OP;TOP;20";
    assert_eq!(feed_xs(&run(batch)), [190.0, 210.0, 5.0, 110.0, 90.0, 570.0]);
    assert!((volume_mm3(batch, &database()) - (384.0 * 400.0 + 40.5 * 50.0)).abs() < 1e-6);
    let one = Settings { piece: Some("C".into()), ..database() };
    assert_eq!(feed_xs(&run_file(file(batch), Dialect::Naert, None, &one)), [20.0]);
}

#[test]
fn models_work_out_their_rows() {
    assert_eq!(feed_xs(&run("T;L;500;A;;RAIL;2.9;50")), [50.0, 250.0, 450.0]);
    assert_eq!(feed_xs(&run("T;L;400;A;;RAIL;1;50 | T;L;400;B;;RAIL;;50")), [50.0]);
}

#[test]
fn faults_name_their_record() {
    for (batch, line, complaint) in [
        ("OP;TOP;9", 1, "add a DP record"),
        ("DP;T;L;9;A | OP;TOP;x", 2, "as a number"),
        ("DP;T;L;9;A | ZZ;1;2", 2, "not known"),
        ("DP;T;L;9;A | OP;NONE;2", 2, "no operation \"NONE\""),
        ("DP;U;L;9;A | OP;TOP;2", 1, "[[profile]] U, [[operation]] TOP of U"),
        ("T;L;99;A;;RAIL", 1, "100 to 900"),
        ("T;L;200;A;;POST", 1, "no model \"POST\""),
        ("T;L;200;A;;RAIL;999999;9", 1, "over 100000 operations"),
    ] {
        run(batch).assert_stops(line, complaint);
    }
}

/// A circle of radius 20 round a hollow of two loose lines and an arc, and a stadium with bulges.
const DRAWING: &str = "0 SECTION 2 ENTITIES 0 CIRCLE 10 100 20 100 40 20 0 LINE 10 100 20 110 11 100 21 100 0 TEXT 10 5 \
    0 ARC 10 100 20 100 40 10 50 0 51 90 0 LINE 10 110 20 100 11 100 21 100 \
    0 LWPOLYLINE 70 1 10 90 20 88 10 100 20 88 42 1 10 100 20 92 10 90 20 92 42 1 0 ENDSEC 0 EOF";

fn drawn(text: &str) -> Result<Settings, String> {
    let mut profile = parse_toml::<Catalogue>(DATABASE).unwrap().profile.remove(0);
    profile.section = Section::from_dxf(&file(&text.replace(' ', "\n"))).map_err(|(_, message)| message)?;
    let mut settings = Settings::default();
    settings.catalogue.add_profile(profile).map(|()| settings)
}

#[test]
fn sections_come_from_dxf() {
    let area = PI * (400.0 - 25.0 - 4.0) - 40.0;
    assert!((volume_mm3("DP;T;L;1;A", &drawn(DRAWING).unwrap()) - area).abs() < 0.5);
    assert!(drawn(&DRAWING.replace("51 90", "51 80")).unwrap_err().contains("open at"));
    assert!(drawn(&DRAWING.replace("40 20", "40 12")).unwrap_err().contains("cross"));
    assert!(drawn(&DRAWING.replace("TEXT", "SPLINE")).unwrap_err().contains("explode"));
}

#[test]
fn damaged_files_never_panic() {
    assert_survives_damage(Dialect::Naert, "BR;1;250.5;2 |  | BR;2;L");
    // A piece needs a database, so these are damaged here.
    let (batch, settings) = ("DP;T;L;300;A\nOP;ARC;50\nOP;PAIR;90.5\nT;R;500;B;;RAIL;2;50", database());
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let mut damaged = |text: &str| {
            let (mut text, start) = (text.to_owned(), random.usize(0..text.len() - 2));
            text.replace_range(
                start..start + random.usize(0..3),
                ["", "0", "-", ";", "\n", "é", "9999", " "][random.usize(0..8)],
            );
            text
        };
        let run = run_file(file(&damaged(batch)), Dialect::Naert, None, &settings);
        assert!(run.clock.seconds.is_finite() && run.moves.iter().all(|it| it.to.tip.norm().is_finite()));
        assert!(drawn(&damaged(DRAWING)).map_or(true, |settings| volume_mm3("DP;T;L;1;A", &settings) > 0.0));
    }
}
