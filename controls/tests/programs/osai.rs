use std::f64::consts::PI;

use proveout_controls::*;
use proveout_kinematics::*;

use crate::mutations::assert_survives_damage;
use crate::support::*;

/// The blocks start on line 3, with the tool at the job zero.
fn program(blocks: &str) -> String {
    format!("T1.1 M6 | G X Y Z F600 S1000 M3 | {blocks} | M30")
}

fn on(machine: Option<&str>, blocks: &str) -> Run {
    let variables = [("@ZUP".into(), Value::Number(-3.0)), ("SC0".into(), Value::Text("TWO".into()))].into();
    let given = Settings { offsets: [("2".into(), Vec3::x() * 100.0)].into(), variables, ..settings() };
    run_file(file(&program(blocks)), Dialect::Osai, machine, &given)
}

fn run(blocks: &str) -> Run {
    on(None, blocks)
}

#[test]
fn it_is_told_by_its_commands_tools_and_labels() {
    for text in ["N1 (UAO,1)", "(DIS,\"X\")", "T4.4 M6", "G0 G79 Z0", "E12=3", "\"START\" N5 X1"] {
        assert_eq!(Dialect::detect(&file(text)), Dialect::Osai, "{text}");
    }
    for text in
        ["O1 | (TCP,1)", "(ROT, THEN DRILL) | G0 X1", "G54 | (RPT,3)", "(T1.5 END MILL) | G0 X1", "%A,MX, | G79 Z1"]
    {
        assert_ne!(Dialect::detect(&file(text)), Dialect::Osai, "{text}");
    }
}

#[test]
fn variables_and_formulas_have_their_values() {
    for (blocks, value) in [
        ("E1=SQR(16)+ARC(0)+MOD(7,4)+INT(2.9)+NEG(1)", 98.0),
        ("E1=AND(6,3)+OR(4,1)+NOT(0)", 6.0),
        ("SN0=4,5,6 | E0=SN0,3", 5.0),
        ("E3=2 | E2=9 | E1=E(E3)", 9.0),
        ("!ABC(2)=7 | L5=1 | E1=!ABC(2)+L5+@ZUP", 5.0),
        ("SC9.2=\"PQ\" | E1=SC10", 81.0),
        ("(EPB,\"E1=1\",SC0.3=\"ONE\",\"(EPB,'E1=2')\")", 2.0),
        ("(GTO,?SC0.3) | \"ONE\" E1=1 | (GTO,END) | \"TWO\" E1=2 | \"END\"", 2.0),
        ("(IF,1>2) | (IF,1=1) | E1=1 | (ENDIF) | (ELSE) | E1=3 | (ENDIF)", 3.0),
        ("E1=0 | (RPT,3) | (RPT,2) | E1=E1+1 | (ERP) | (ERP)", 6.0),
        ("E1=1 | /E1=2 | DSB=1 | /E1=3", 2.0),
    ] {
        run(&format!("{blocks} | XE1 Y-(E1)")).assert_ends([value, -value, 0.0]);
    }
    run("XE31").assert_assumes("E31");
}

#[test]
fn files_are_called_by_name_and_paramacros_by_number() {
    let main = program("(CLS,C:\\PARTS\\Step) | G310 A4 b2 \"STEP\" | G700 | X20 | X30 M8 | G999 | X40");
    let files = [
        ("MAIN.PRG", main.as_str()),
        ("STEP.PRG", "Y>>1"),
        ("G310", "Z(H0*10+H27+HF0+HF1) | (CLS,?HC0.4)"),
        ("G700", "Y>>10"),
    ];
    run_file(files_on_disk("osai", &files), Dialect::Osai, None, &settings()).assert_ends([40.0, 12.0, 43.0]);
}

#[test]
fn centres_are_absolute_in_g90_and_k_is_a_pitch() {
    for arc in ["G3 X20 Y10 I20 J", "G3 X20 Y10 I20", "G91 G3 X-10 Y10 I-10 J", "G3 X20 Y10 I>>-10 J", "G3 X20 Y10 R10"]
    {
        run(&format!("X30 | {arc}")).assert_ends([20.0, 10.0, 0.0]).assert_feed_seconds(PI / 2.0);
    }
    run("G18 G3 Z10 X10 I0 J10").assert_visits(&[[4.0, 0.0, 8.0]]);
    run("G16 YX | X30 | G2 X20 Y10 I0 J20").assert_visits(&[[26.0, 8.0, 0.0]]);
    run("G2 X10 Z-5 I5 J K2").assert_feed_seconds((25.0 * PI).hypot(5.0) / 10.0);
    run("CET=0.5 | G2 X10.4 I5 J").assert_visits(&[[5.2, 5.2, 0.0]]);
    run("FCT=0.01 | G2 Y0.005 I5 J").assert_feed_seconds(PI);
}

#[test]
fn frames_act_in_one_order() {
    for (blocks, end) in [
        ("(UIO,X1) | (ROT,90) | (MIR,X) | (SCF,2) | X5 Y0 Z1", [1.0, -10.0, 2.0]),
        ("(SCF,X2) | (UIO,X1,Y1) | (UIO,X1) | X1 Y1", [6.0, 2.0, 0.0]),
        ("(UTO,2,X5) | (UTO,2,X7) | X Y Z", [107.0, 0.0, 0.0]),
        ("(UAO,2,Y) | X1 | (RQO,2,Y3) | Y", [1.0, 3.0, 0.0]),
        ("X5 | G92 X | X1 | G99 | Y2", [6.0, 2.0, 0.0]),
        ("(DAN,PX,QY) | G70 P1 Q2", [25.4, 50.8, 0.0]),
        ("(RQT,1,1,L2) | Z1", [0.0, 0.0, 3.0]),
    ] {
        run(blocks).assert_ends(end);
    }
    run("G91 G79 Z(@ZUP)").assert_axis(AxisName::Z, -3.0);
    run("(UAO,0) | Z-4").assert_ends([0.0, 0.0, -4.0]);
    run("(UAO,1) | (UAO,0) | Z-4").assert_axis(AxisName::Z, -4.0);
    run("(UAO,1) | (UAO,3)").assert_assumes("origin 3");
}

#[test]
fn corners_are_sharp_and_the_g40_block_is_still_offset() {
    let profile = "G1 G42 X20 | X60 | G40 Y30 | Z5 | X80";
    run(profile).assert_visits(&[
        [20.0, -5.0, 0.0],
        [65.0, -5.0, 0.0],
        [65.0, 30.0, 0.0],
        [65.0, 30.0, 5.0],
        [80.0, 30.0, 5.0],
    ]);
    run(&format!("MSA=1 | (RQT,1,1,d2) | (MIR,Y) | {profile}")).assert_visits(&[[67.0, 7.0, 0.0], [67.0, -30.0, 5.0]]);
    run("G1 G42 X20 | X60 | r10 | Y30 | G40")
        .assert_visits(&[[50.0, -5.0, 0.0], [59.0, -2.0, 0.0]])
        .assert_ends([65.0, 30.0, 0.0]);
    run("T1.0 | G1 G42 X20 | X60 | b10 | G40 Y30").assert_visits(&[[55.0, 5.0, 0.0]]).assert_assumes("no corrector");
    run("G1 G41 X Y | G2 G40 X40 I20 J").assert_visits(&[[-5.0, 0.0, 0.0], [20.0, 25.0, 0.0]]);
}

#[test]
fn a_cycle_drills_only_in_the_blocks_after_it() {
    let holes = run("Z20 | G81 R2 Z-5 | X5 | G91 X5 R2 R9 | R3 Z-6 | X5 | G80");
    assert_eq!(holes.assert_ends([15.0, 0.0, 3.0]).plunges_to(-5.0), [[5.0, 0.0], [10.0, 0.0]]);
    holes.assert_visits(&[[5.0, 0.0, 20.0], [12.0, 0.0, 9.0], [15.0, 0.0, -6.0]]);
    let pecks = run("G83 R0 Z-17 I8 J3 K0.5 | X");
    assert!([-8.0, -12.0, -15.0, -17.0].iter().all(|&z| pecks.assert_feed_seconds(2.0).plunges_to(z).len() == 1));
    run("DWT=2 | G83 R0 Z-9 I3 | X").assert_feed_seconds(0.9).assert_dwells(4.0);
    run("DWT=2 | G89 R1 R8 Z-9 | X").assert_feed_seconds(2.0).assert_dwells(2.0).assert_ends([0.0, 0.0, 8.0]);
    run("G84 R1 Z-9 K1.5 | X").assert_feed_seconds(0.8);
    run("G81 R1 Y-4 | X3").assert_visits(&[[3.0, -4.0, 0.0]]);
}

#[test]
fn time_follows_the_feed_modes_and_waits() {
    run("G1 X10 t3 | X20 | G93 X21 F2 | G95 X31 F0.1").assert_feed_seconds(40.0);
    run("(DLY,3) | DWT=50 | G95 G1 G4 X1 F0.1 | G G4").assert_dwells(56.0);
    assert!(["G29 G1 X5", "G9 G1 X5"].iter().all(|block| run(block).last().manner.exact_stop));
    assert_eq!(run("; ROUGHING | X5").last().manner.heading.map(|it| it.line), Some(3));
}

#[test]
fn tilted_frames_turn_about_the_new_axes() {
    run("(UPR,0,XYZ,UVW,90,90,0,1,2,3) | U10 V W").assert_ends([1.0, 12.0, 3.0]).assert_points([0.0, 0.0, 1.0]);
    run("(UPR,0,ZYX,WVU,90,90,0) | U10 V W").assert_ends([0.0, 0.0, -10.0]);
    run("(UPR,0,XYZ,UVW,30,0,0,1,0,0) | (UPR,1,XYZ,UVW,60,0,0,0,1,0) | U V W5 | (UPR) | Z2")
        .assert_ends([1.0, -4.0, 2.0]);
    let head = |blocks: &str| on(Some("head-ac"), blocks);
    head("(TCP,1) | A90 | (UPR,4,XYZ,UVW) | U1 V2 W3").assert_ends([1.0, -3.0, 2.0]);
    head("(TCP,1) | (UPR,2,XYZ,UVW,30,0,0) | A C").assert_points([0.0, -0.5, 0.75_f64.sqrt()]).assert_ends([0.0; 3]);
    head("(TCP,5) | A90 | G1 W10")
        .assert_ends([0.0, -10.0, 0.0])
        .assert_feed_seconds(1.0)
        .assert_assumes("along the tool");
}

#[test]
fn wrapped_axes_keep_the_tip_on_the_flat_path() {
    let polar = run("X30 | (UVP,XC,UV,5) | G16 UV | G1 G42 U20 V | V20 | U-20 | G40 V-20 | (UVP)");
    polar
        .assert_visits(&[[25.0, 10.0, 0.0], [25.0, 25.0, 0.0], [0.0, 25.0, 0.0], [-25.0, 25.0, 0.0]])
        .assert_ends([-25.0, -20.0, 0.0]);
    polar.assert_feed_seconds(12.5).assert_axis(AxisName::C, 180.0 + 0.8_f64.atan().to_degrees());
    run(&format!("Z20 | (UVC,B,W,20) | G16 WY | G1 W{} | G3 W>>0 Y10 R5", 10.0 * PI))
        .assert_ends([20.0, 10.0, 0.0])
        .assert_feed_seconds(1.5 * PI);
}

#[test]
fn a_gtl_profile_runs_from_crossing_to_crossing() {
    let elements = "p1=X0Y0 | l1=p1,a0 | c1=I30J10r10 | c2=I0J20r5 | l2=c1,c2 | l3=X-5Y0,a-90 | c3=l3,l1,r2 | p2=X0Y0";
    let profile = run(&format!("{elements} | G21 p1 | l1 | c1 | l2 | c2 | l3 | c3 | l1 | G20 p2"));
    profile.assert_visits(&[
        [30.0, 0.0, 0.0],
        [40.0, 10.0, 0.0],
        [-5.0, 20.0, 0.0],
        [-5.0, 2.0, 0.0],
        [-3.0, 0.0, 0.0],
    ]);
    profile.assert_assumes("inferred");
    run("p1=X0Y0 | l1=p1,a0 | l2=X20Y0,a90 | p2=X20Y20 | G21 p1 | l1 | r10 | l2 | p2 | G20")
        .assert_feed_seconds(2.0 + PI / 2.0);
}

#[test]
fn small_letters_give_the_same_path() {
    let text = program("E1=4 | h1 | G1 G42 X20 t2 | X60 | r10 | G40 Y30 | X70 | (UIO,XE1) | G2 X80 R20");
    let [usual, small] =
        [text.clone(), text.to_lowercase()].map(|text| run_file(file(&text), Dialect::Osai, None, &settings()));
    assert_eq!((usual.last(), usual.moves.len()), (small.last(), small.moves.len()));
}

#[test]
fn a_message_may_give_the_tools_size() {
    let text = "(DIS,\"MILL DIA. 16\") | T4.4 M6 | X1";
    run_file(file(text), Dialect::Osai, None, &Settings::default()).assert_assumes("cutter of 16 mm");
}

#[test]
fn alarms_name_their_block() {
    for (blocks, line, complaint) in [
        ("X30 | G3 X20 Y10 I-10 J", 4, "steps from the start"),
        ("G2 X10.02 I5 J", 3, "NC084"),
        ("G18 G3 X20 I10 J0", 3, "swapped"),
        ("G2 X10 I5 J R5", 3, "NC015"),
        ("G2 X10 Z-4 I5 J K2", 3, "NC086"),
        ("(SCF,X2) | G2 X10 R5", 4, "NC087"),
        ("G95 G1 X1", 3, "NC035"),
        ("F", 3, "NC008"),
        ("(RPT,0)", 3, "NC008"),
        ("G41 X9 | T1", 4, "NC024"),
        ("G41 X9 | G18", 4, "NC024"),
        ("G81 R1 Z-1 | G19", 4, "NC024"),
        ("G41 X9 | X20 | Y4 | X9", 5, "too large"),
        ("G41 X9 | Z1 | Z2 | Z3", 6, "NC091"),
        ("(ROT,9) | G81 R1 X-1 | Y1", 5, "NC093"),
        ("\"A\" | \"A\"", 4, "NC053"),
        ("(GTO,A)", 3, "NC054"),
        ("\"A\" (RPT,2) | (GTO,A)", 3, "NC060"),
        ("\"A\" (EPP,A,A)", 3, "NC062"),
        ("(RPT,2)", 3, "NC063"),
        ("(ERP)", 3, "NC064"),
        ("G398", 3, "NC066"),
        ("E1=TAN(90)", 3, "has no value"),
        ("(UPR,0,XYZ,UVW) | X1", 4, "NC116"),
        ("(UPR,1,XYZ,UVW)", 3, "NC321"),
        ("X9 | (UVP,XC,UV,5) | G1 U-9", 5, "nearer to the centre"),
        ("(TCP,2)", 3, "TCP table"),
        ("G33 Z-5 K1", 3, "thread"),
        ("TPO=1", 3, "TPO"),
        ("X1 i0 j0 k1", 3, "small letter"),
        ("T1/2,3", 3, "drilling head"),
        ("(UDA,XU)", 3, "several heads"),
        ("p1=l1,l2", 3, "not been defined"),
        ("(FACE THE TOP)", 3, "A comment starts with"),
    ] {
        run(blocks).assert_stops(line, complaint);
    }
}

#[test]
fn damaged_programs_never_panic() {
    let flat = "E1=2,SQR(9) | SC0.2=\"AB\" | (RPT,2) | \"A\" G1 G42 X20 YE1 | X60 | r8 | G40 Y40 | \"B\" X Y | (ROT,E2) | (MIR,X) | (ERP) | \
        (IF,E1<>2) | (EPP,A,B) | (ELSE) | (EPB,\"G3 Z-4 I5 J K2\") | (ENDIF) | G83 R1 R4 Z-9 I3 J1 K.8 | X>>4 | G80 | (UTO,1,X2) | G79 Z";
    let turned = "(TCP,1) | (UPR,0,XYZ,UVW,9,8,7,1,2,3) | U1 A5 | (UPR) | (TCP) | X30 Y A | (UVP,XC,UV,2) | p1=U20V0 | l1=p1,a90 | \
        c1=I10J9r15 | p2=U-5V9 | G21 G1 p1 | l1 | r2 | c1 | G20 p2 | (UVP)";
    for blocks in [flat, turned] {
        assert_survives_damage(Dialect::Osai, &program(blocks));
    }
}
