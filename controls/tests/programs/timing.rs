//! What programs say that bears on time alone.

use proveout_kinematics::{Activity, Tolerance};

use crate::gcode::{fanuc, linuxcnc};
use crate::klartext::run;
use crate::support::Run;

fn feed_seconds(run: &Run) -> f64 {
    run.clock.ledger.iter().filter(|lapse| lapse.activity == Activity::Feed).map(|lapse| lapse.seconds).sum()
}

#[test]
fn each_control_sets_the_tolerance_its_own_way() {
    let cycle = |value: &str| {
        run(&format!("CYCL DEF 32.0 TOLERANZ | CYCL DEF 32.1 T{value} | CYCL DEF 32.2 HSC-MODE:1 TA5 | L X9 F90"))
    };
    for (run, tolerance) in [
        (cycle("0,25"), Tolerance::Mm(0.25)),
        (cycle(""), Tolerance::Times(1.0)),
        (linuxcnc("G64 P0.5 | G1 X9"), Tolerance::Mm(0.5)),
        (linuxcnc("G64 P0.5 | G64 | G1 X9"), Tolerance::Times(1.0)),
        (linuxcnc("G61 | G1 X9"), Tolerance::Mm(0.0)),
        (fanuc("G187 P3 | G1 X9."), Tolerance::Times(0.25)),
        (fanuc("G187 P1 E0.125 | G1 X9."), Tolerance::Mm(0.125)),
    ] {
        assert_eq!(run.last().manner.tolerance, tolerance);
    }
}

#[test]
fn an_exact_stop_costs_one_pair_of_ramps() {
    // At 100 mm/s, with a jerk of 40,000.
    let [blended, modal, once] =
        ["X50.", "G61 X50.", "G9 X50."].map(|first| feed_seconds(&fanuc(&format!("G1 F6000. {first} | X100."))));
    assert!((modal - blended - 0.1).abs() < 0.02 && (once - modal).abs() < 1e-9, "{blended} {modal} {once}");
}

#[test]
fn tangent_arcs_are_no_corners() {
    let path = "G4 P1 | G1 X50 F1200 | G3 X70 Y20 J20 | G2 X90 Y40 I20 | G1 X140";
    let [exact, loose] = ["G61", "G64 P1"].map(|mode| linuxcnc(&format!("{mode} | {path}")));
    let ramps = 2.0 * (20.0_f64 / 40_000.0).sqrt();
    assert!(
        [&exact, &loose].iter().all(|run| (feed_seconds(run) - run.clock.programmed_feed_seconds - ramps).abs() < 0.02)
    );
}
