//! CNI-ISO. Points are in the job frame, which has the program's Y and Z reversed.

use proveout_controls::{Dialect, Settings, Spindle, ToolData};
use proveout_kinematics::{Activity, Engagement, Vec3};

use crate::mutations::assert_survives_damage;
use crate::support::*;

const HEADER: &str = "N1 G71 LX=400 LY=300 LZ=20 Z=PRK";

/// Every spindle but the saw in `TP2` holds tool 1, of radius 5.
fn head() -> Settings {
    let tool = settings().tools.remove(0);
    let spindle = |name: &str, offset: [f64; 3], axis: [f64; 3]| Spindle {
        name: name.into(),
        tool: tool.clone(),
        has_lance: false,
        offset: offset.into(),
        axis: axis.into(),
    };
    let saw = ToolData { number: Some(2), radius: Some(60.0), flute_length: Some(4.0), ..ToolData::default() };
    let up = [0.0, 0.0, 1.0];
    let spindles = vec![
        spindle("TP1", [0.0; 3], up),
        spindle("T1", [0.0; 3], up),
        spindle("T2", [32.0, 0.0, -2.0], up),
        spindle("T41", [500.0, 0.0, 0.0], up),
        spindle("TH1", [0.0, 0.0, -40.0], [-1.0, 0.0, 0.0]),
        spindle("TH3", [0.0; 3], [1.0, 0.0, 0.0]),
        spindle("TP3:1", [0.0; 3], [1.0, 0.0, 0.0]),
        spindle("CUP:1", [0.0; 3], up),
        spindle("CUP:2", [20.0, 0.0, 0.0], up),
        Spindle { tool: saw, ..spindle("TP2", [0.0; 3], [0.0, 1.0, 0.0]) },
    ];
    Settings { spindles, ..settings() }
}

fn whole(text: &str) -> Run {
    run_file(file(text), Dialect::BiesseNc500, None, &head())
}

/// The blocks start in line 2.
fn run(blocks: &str) -> Run {
    whole(&format!("{HEADER} | {blocks}"))
}

/// The router is 5 deep at the zero, and the blocks start in line 3.
fn rout(blocks: &str) -> Run {
    run(&format!("N2 X0 Y0 PRF=5 F6 TP1 L=PON | {blocks}"))
}

fn table(rows: &str) -> Run {
    whole(&format!("[PARAMETRI01] | {HEADER} | % | [TABELLEFORI01] | {rows} | %"))
}

/// Where each feed move of each spindle ends.
fn assert_feeds_to(run: &Run, points: &[[f64; 3]]) {
    assert_eq!(run.fault, None);
    let ends =
        run.moves.iter().filter(|it| it.feed.is_some()).map(|it| it.to.tip.map(|part| (part * 1e3).round() / 1e3));
    assert_eq!(ends.collect::<Vec<_>>(), points.iter().map(|&it| Vec3::from(it)).collect::<Vec<_>>());
}

#[test]
fn it_is_told_from_other_dialects() {
    for (text, dialect) in [
        (HEADER, Dialect::BiesseNc500),
        ("% | n10 g71 lx600 ly400 lz18", Dialect::BiesseNc500),
        ("anything | START | [CONTORNATURA01] | N1 X1", Dialect::BiesseNc500),
        ("N1 LX=9 LY=9 | N2 QY=4 L=G7", Dialect::BiesseWrt),
        ("[TABELLEFORI01] | N1 OV=S32C", Dialect::BiesseWrt),
        ("N10 G21 (STOCK LX=100 LY=50) | N20 G1 X1 F9 ; Z=PRK", Dialect::LinuxCnc),
    ] {
        let found = Dialect::detect(&file(text));
        assert!(found == dialect || dialect == Dialect::LinuxCnc && !found.has_wide_stock(), "{text}: {found}");
    }
}

#[test]
fn expressions_follow_the_manuals_ranks() {
    for (formula, value) in [
        ("-3^2", 9.0),
        ("2^3^2/8", 64.0),
        ("2+7%4*3<?10", 10.0),
        ("1<2~0#3=>3", 1.0),
        ("!0+_I-3.7+_B(-9)", 6.0),
        ("_M(3,4)*_S30+_R16*_C60+_T45", 5.5),
        ("_A1+_A(1,-1)+_A(1)/(9)", 185.0),
        ("1P+1e2+\\53+8M", 176.4),
        ("_D\"a b\"+_V\"2P\"+_H\"A\"", 118.8),
        ("(ST1=\"\")+(\"A\"<\"B\")+_V$S7", 9.0),
        ("PNEW+LPY/2", 150.0),
    ] {
        rout(&format!("N3 G1 X={formula} Y1")).assert_ends([value, -1.0, -5.0]);
    }
}

#[test]
fn inch_programs_keep_their_speeds_in_metres() {
    let run = whole("N1 G70 LX=10 LY=10 LZ=1 | N2 G71 X0 Y0 Z0 TP1 | N3 G1 X1 Y0 F1.524 | N4 YI50.8M");
    run.assert_ends([25.4, -50.8, 0.0]).assert_feed_seconds(3.0);
}

#[test]
fn blocks_repeat_jump_and_call() {
    rout("N3 G1 XI10 @ |  YI1 RP3 | N4 (X>99) Y200 | N5 (X=30) L:2 | N6 JM!(X>41):1 | N7 Y99 | :1 | N8 YI1 | % | :2 | N9 XI5 | %")
        .assert_ends([35.0, -4.0, -5.0]);
    rout("N3 L:1 | N4 G1 X99 | % | :1 | N5 G1 X7 | %%").assert_ends([7.0, 0.0, -5.0]);
    rout("N3 X50 Y0 G1 | N4 G3 X50 I0 J0 ZI2 RP3").assert_ends([50.0, 0.0, -11.0]);
}

#[test]
fn origins_rotation_and_scale() {
    rout("N3 G1 XO100 YO100 X0 Y0 | N4 X50 | N5 RT90 X50")
        .assert_visits(&[[150.0, -100.0, -5.0]])
        .assert_ends([100.0, -150.0, -5.0]);
    rout("N3 G1 X40 | N4 XO30 | N5 Y=X").assert_ends([40.0, -10.0, -5.0]);
    rout("N3 SF2 SX3 RT45 RTI45 G1 X10 Y1").assert_ends([-2.0, -60.0, -5.0]);
    whole(&format!("[CONTORNATURA01] | {HEADER} | N2 X1 Y2 Z-15 TP1")).assert_ends([1.0, -2.0, -5.0]);
}

#[test]
fn curves() {
    let half = 50.0 * 0.5_f64.sqrt();
    rout("N3 G7 X200 I100 J0 RI100 RJ50").assert_visits(&[[100.0 - 2.0 * half, -half, -5.0], [100.0, -50.0, -5.0]]);
    rout("N3 G9 X50 Z55 I50 J0 K5").assert_visits(&[[50.0 - half, 0.0, -5.0 - half]]);
    rout("N3 G10 X50 Z55 I50 J0 K5").assert_visits(&[[50.0, 0.0, 45.0], [100.0, 0.0, -5.0]]);
    rout("N3 G11 X100 I50 J30 K45").assert_visits(&[[50.0 - half, -0.6 * half, -5.0 - 0.8 * half]]);
    rout("N3 G1 X100 BM10 | N4 Y100 BR20 | N5 X0").assert_visits(&[
        [90.0, 0.0, -5.0],
        [100.0, -10.0, -5.0],
        [80.0, -100.0, -5.0],
    ]);
}

#[test]
fn assisted_geometry_picks_by_its_signs() {
    for (blocks, point) in [
        ("G1 BL-50 X30", [30.0, 40.0]),
        ("G1 BA0 BS+ | G3 I100 J-30 R50 BA10", [140.0, 0.0]),
        ("G1 BA0 BS- | G3 I100 J-30 R50 BA10", [60.0, 0.0]),
        ("G1 BA0 | G3 R20 BT | G1 BA90 X100 Y70", [80.0, 0.0]),
        ("G1 BA0 BT- | G3 R50 X100 Y20", [60.0, 0.0]),
        ("G3 I0 J50 BS+ | G3 I60 J50 R50 BL5", [30.0, -90.0]),
        ("G3 I0 J50 BS- | G3 I60 J50 R50 BL5", [30.0, -10.0]),
        ("G3 I0 J50 BT | G1 BT | G3 I50 J200 X100 Y200", [50.0 * 0.9_f64.sqrt(), 50.0 * 0.1_f64.sqrt() - 50.0]),
        ("G2 I0 J-10 BA90", [10.0, 10.0]),
    ] {
        let run = rout(blocks);
        assert_eq!(run.fault, None, "{blocks}");
        let end = run.moves.iter().rfind(|it| it.source.line == 3).unwrap().to.tip;
        assert!((end - Vec3::new(point[0], point[1], -5.0)).norm() < 1e-6, "{blocks}: {end:?}");
    }
}

#[test]
fn outside_corners_are_mitred_up_to_120_degrees() {
    let corner =
        |mode: &str, degrees: f64| rout(&format!("N3 G1 X50 G42 {mode} | N4 X200 | N5 BA{degrees} BL80 | N6 L=PSU"));
    let furthest = |run: Run| run.moves.iter().map(|it| it.to.tip.x).filter(|&x| x > 200.0).fold(0.0, f64::max) - 200.0;
    assert!((furthest(corner("G69", 120.0)) - 5.0 * 3_f64.sqrt()).abs() < 1e-6);
    assert!((furthest(corner("G69", 121.0)) - 5.0).abs() < 0.005);
    assert!((furthest(corner("G68", 120.0)) - 5.0).abs() < 0.005);
}

#[test]
fn circular_leads_ignore_their_own_radius_and_sense() {
    for lead in ["G4 R90", "G5 R-300"] {
        let run = rout(&format!("N3 {lead} X40 Y35 G41 | N4 G1 X100 | N5 {lead} X140 Y0 G40"));
        let along = 40.0 * 0.5_f64.sqrt();
        run.assert_visits(&[[40.0 - along, -along, -5.0], [40.0, -40.0, -5.0], [100.0 + along, -along, -5.0]]);
        run.assert_ends([140.0, 0.0, -5.0]);
    }
}

#[test]
fn a_compensated_ellipse_keeps_its_distance() {
    rout("N3 G1 X10 G41 | N4 G7 X210 I110 J0 RI100 RJ50 | N5 G1 X220 G40")
        .assert_visits(&[[110.0, -55.0, -5.0], [215.0, 0.0, -5.0]]);
}

#[test]
fn spindles_cut_at_once_and_their_time_counts_once() {
    let all = run("N2 X50 Y40 PRZ=10 T1,2 V=260 PRW=6 TV=41 VF=1.92 L=G99");
    assert_feeds_to(&all, &[[50.0, -40.0, -10.0], [82.0, -40.0, -12.0], [50.0, -260.0, -6.0]]);
    // The lowest bit starts at the safe distance.
    all.assert_feed_seconds(1.0);
    let lapses = all.clock.ledger.iter().filter(|it| matches!(it.activity, Activity::Feed | Activity::Rapid));
    let pairs: Vec<_> = lapses.zip(&all.moves).collect();
    assert_eq!(pairs.len(), all.moves.len());
    assert!(pairs.iter().all(|(lapse, motion)| (lapse.seconds == 0.0) == motion.manner.alongside.is_some()));
}

#[test]
fn a_lower_spindle_is_never_brought_down_into_the_panel() {
    let run = run("N2 X50 Y40 PRF=10 T1 L=G99 | N3 QX=0 QY=60 QZ=9 PRF=25 TH1 L=G1");
    assert_feeds_to(&run, &[[50.0, -40.0, -10.0], [25.0, -60.0, -9.0]]);
    let level = run.moves.iter().filter(|it| it.to.axis.x == -1.0 && it.feed.is_none());
    assert!(level.flat_map(|it| [it.from.tip, it.to.tip]).all(|tip| tip.z >= 20.0 || tip.y == -60.0 && tip.x <= 25.0));
}

#[test]
fn routers_stop_and_spindles_are_drawn_up() {
    assert_eq!(rout("N3 L=POFF | N4 G1 Z5").last().spindle_rpm, None);
    assert_eq!(rout("N3 G1 X9 TP0").last().engagement, Engagement::Usual);
    assert_eq!(rout("N3 TP0 | N4 G1 X9").last().engagement, Engagement::Probing);
    assert!(rout("N3 G0 Z9 FZ15").last().feed.is_some() && rout("N3 G0 Z9 FZ16").last().feed.is_none());
    rout("N3 L=PSU | N4 TP3:1 AR=90 AZ=45 X9").assert_points([0.0, -1.0, 1.0]);
}

#[test]
fn saws_hinges_circles_and_level_rows() {
    assert_feeds_to(&run("N2 XIN=-70 XF=470 QY=90 PRF=7 PAN=2 L=G9"), &[[-70.0, -92.0, 53.0], [470.0, -92.0, 53.0]]);
    assert_feeds_to(
        &run("N2 X50 Y20 C=90 ST1=\"CUP\" TP1 PRF=12 L=PCERN"),
        &[[50.0, -20.0, -12.0], [50.0, -40.0, -12.0]],
    );
    rout("N3 RAG=30 CEN_X=100 CEN_Y=100 L=PCER").assert_visits(&[
        [130.0, -100.0, -5.0],
        [100.0, -70.0, -5.0],
        [70.0, -100.0, -5.0],
    ]);
    let row = "N2 PAN=1 ST1=\"CUP\" UT=2 ORX=LPX ORY=LPY MO=-50 AN1=0 QZ=8 PRF=10 RIP=2 INT=-32 USC=1 L=G100";
    let steps = run(&format!("{row} | N3 MO=-82 RIP=1 PRF=20 L=G100"));
    assert_feeds_to(&steps, &[[350.0, -290.0, -8.0], [318.0, -290.0, -8.0], [318.0, -280.0, -8.0]]);
    assert_eq!(steps.moves.iter().filter(|it| it.source.line == 3).count(), 1);
    assert_feeds_to(&run("N2 SIMM=1 | N3 QX=0 QY=60 QZ=9 PRF=25 TH1 L=G1"), &[[375.0, -60.0, -9.0]]);
}

#[test]
fn table_rows_count_from_their_corner() {
    assert_feeds_to(
        &table("N2 SPG=3 X10 Y20 PRF=5 DIA=10 RIP=2 OX=5 OV=V | N3 SPG=4 X1 Y2 PRF=3 DIA=10 | N4 TPI=2 X1"),
        &[[390.0, -280.0, -5.0], [385.0, -280.0, -5.0], [399.0, -2.0, -3.0]],
    );
    let rows = [[180.0, -9.0, -5.0], [212.0, -9.0, -5.0], [180.0, -59.0, -5.0], [212.0, -59.0, -5.0]];
    assert_feeds_to(&table("N2 SPG=1 X180 Y9 DY=50 OX=32 PRF=5 NAME=\"ball\" OV=S32F"), &rows);
    assert_feeds_to(
        &table("N2 SPG=1 X180 Y9 DY=50 OX=32 PRF=5 DIA=10 OV=S32C"),
        &rows.map(|[x, y, z]| [x + 4.0, y, z]),
    );
    let series = [10.0, 42.0, 110.0, 142.0, 160.0, 192.0].map(|y| [380.0, y - 300.0, -9.0]);
    assert_feeds_to(&table("N2 SPG=3 LAT=3 Y10 Z9 OY=32 D12=100 D23=50 PRF=20 DIA=10 OV=H2"), &series);
}

#[test]
fn bores_run_first_or_where_the_program_says() {
    let text = |call: &str, optimised: &str| {
        whole(&format!(
            "[CONTORNATURA02] | N1 X4 Y1 PRF=1 T1 L=G99 | [PARAMETRI01] | {HEADER} | [CONTORNATURA01] | N1 X2 Y1 PRF=1 T1 L=G99 | \
             {call} | % | [FORATURA01] | {optimised} | % | [TABELLEFORI01] | N1 SPG=1 X1 Y1 PRF=1 DIA=10"
        ))
    };
    let at = |xs: [f64; 3]| xs.map(|x| [x, -1.0, -1.0]);
    assert_feeds_to(&text("", ""), &at([1.0, 2.0, 4.0]));
    assert_feeds_to(&text("N2 LO:", "N1 X3 L=G99"), &at([2.0, 3.0, 4.0]));
}

#[test]
fn alarms() {
    for (blocks, line, complaint) in [
        ("G2 X100.3 I50 J0", 3, "off its circle"),
        ("G7 X201 I100 J0 RI100 RJ50", 3, "off its ellipse"),
        ("G9 X100 I50 J0 K5", 3, "one line"),
        ("G1 X10 BR20 | Y10", 3, "does not fit"),
        ("G1 X10 BM20 | Y10", 3, "chamfer is longer"),
        ("G1 BA0 BS | XO5", 4, "not solved yet"),
        ("G1 BA0 BS | G3 I0 J90 R5 BA9", 4, "do not meet"),
        ("G1 X9 G41 | G3 X17 I13 J0 | G1 X30", 4, "too large"),
        (":1 | L:1", 4, "nest at most 3"),
        (":1 | PK=0 | :2 | PK=PK+1 JM(PK<2):2 | JM:1", 7, "goes on"),
        ("JM:7", 3, "no label 7"),
        ("X=1/PNIL", 3, "division by 0"),
        ("RP0", 3, "at least once"),
        ("G1 X5 F0", 3, "above 0"),
        ("T9", 3, "no spindle T9"),
        ("M301 | TP1", 4, "emptied"),
        ("PAN=1 ST1=\"NONE\" L=PCUA | TP1", 4, "no tool \"NONE\""),
        ("QX=0 QY=9 QZ=9 TH3 L=G1", 3, "wrong way"),
        ("QX=9 YIN=0 YF=9 PAN=2 L=G9", 3, "wrong way"),
        ("QX=0 QY=9 TH1 L=G1", 3, "QZ has not been given"),
        ("G53", 3, "machine data"),
        ("G179", 3, "not known"),
        ("G1 X5 B30", 3, "beyond X, Y and Z"),
        ("TZ5", 3, "probes"),
        ("JP(1,2):3", 3, "PLC"),
        ("L=PSFRIDO", 3, "which corner"),
        ("L=PXYZ", 3, "not built in"),
    ] {
        rout(blocks).assert_stops(line, complaint);
    }
    for start in ["_A", "P(", "_D$S", "("] {
        rout(&format!("X={}1", start.repeat(5000))).assert_stops(3, "nested too deeply");
    }
    table("N2 SPG=5 X1 Y1 PRF=5 DIA=10").assert_stops(5, "1, 2, 3 or 4");
    table("N2 SPG=1 X1 Y1 PRF=5 DIA=10 TPF=2").assert_stops(5, "10 mm lance");
}

#[test]
fn damaged_programs_never_panic() {
    let program = "N2 ST2=\"1,2\" PA=_A(1,2)+_V\"3\" X9 Y9 PRF=5 T=ST2 L=G99 | N3 XO5 RT9 X0 Y0 F5 G41 TP1 L=PON | N4 G4 X40 R30 | \
        N5 G1 BA0 BL50 BR9 | N6 BA90 BS | N7 G3 I90 J90 R40 BT | N8 G1 X0 Y150 BM2 | N9 Y99 G40 | N10 G8 Y99 I0 J90 RI5 RJ9 | \
        N11 G11 X9 I4 J90 K1 | N12 (PA>1) L:1 | N13 PAN=1 ST1=\"BALL\" UT=1 ORX=0 ORY=0 MO=9 AN1=90 QZ=9 RIP=2 INT=9 L=G100 | \
        N14 XIN=0 YIN=0 XFI=50 YFI=9 L=G102 | % | :1 | N15 G0 Z=PRK | %";
    let rows = "N1 SPG=3 LAT=3 Y60 Z9 PRF=9 DIA=8 RIP=2 OY=32 OV=O | N2 SPG=1 X99 Y9 DY=9 OX=64 PRF=9 DIA=5 OV=S32C";
    assert_survives_damage(Dialect::BiesseWrt, &format!("[CONTORNATURA01] | {HEADER} | {program}"));
    assert_survives_damage(Dialect::BiesseWrt, &format!("[PARAMETRI01] | {HEADER} | % | [TABELLEFORI01] | {rows}"));
}
