use proveout_kinematics::AxisName::{A, B, C, X, Y, Z};
use proveout_kinematics::*;

fn builtin(name: &str) -> Setup {
    let machine = Machine::from_toml(builtin_machine_file(name).unwrap()).unwrap();
    Setup::new(machine, &Placement { origin: Some(Vec3::new(10.0, -5.0, 80.0)), ..Placement::default() })
}

fn axes(values: &[(AxisName, f64)]) -> Axes {
    let mut axes = Axes::default();
    for &(name, value) in values {
        axes[name] = value;
    }
    axes
}

fn moves(events: &[Event]) -> Vec<Move> {
    events.iter().filter_map(|event| if let Event::Move(motion) = event { Some(*motion) } else { None }).collect()
}

fn rapid() -> Order {
    Order::plain(Source { file: 0, line: 1 }, Pace::Rapid)
}

#[test]
fn forward_kinematics_of_a_trunnion_and_a_fork_head() {
    // The job zero is 30 above A. At A90 the tool comes from -Y, and the tip, 450 above A, is that far out.
    let pose = builtin("table-ac").pose(&axes(&[(A, 90.0)]), 100.0);
    assert!((pose.axis - Vec3::new(0.0, -1.0, 0.0)).norm() < 1e-12);
    assert!((pose.tip - Vec3::new(-10.0, -445.0, -30.0)).norm() < 1e-9, "{pose:?}");
    // The pivot is 250 above the gauge point, so the tip swings 350 to the side and 350 up.
    let pose = builtin("head-ac").pose(&axes(&[(C, 90.0), (A, 90.0)]), 100.0);
    assert!((pose.axis - Vec3::x()).norm() < 1e-12);
    assert!((pose.tip - Vec3::new(-360.0, 5.0, 1170.0)).norm() < 1e-9, "{pose:?}");
}

#[test]
fn inverse_undoes_forward_on_every_built_in_machine() {
    let mut random = fastrand::Rng::with_seed(1);
    for name in builtin_machine_names() {
        let setup = builtin(name);
        // The machine that is fitted for time alone has no bodies.
        assert_eq!(setup.machine().bodies.iter().any(|body| body.name == "spindle"), name != "hurco-vmx24", "{name}");
        for _ in 0..300 {
            let [wanted, from] = [(); 2].map(|()| {
                let mut axes = Axes::default();
                for axis in &setup.machine().axes {
                    let [low, high] = axis.range.unwrap_or([-720.0, 720.0]);
                    axes[axis.name] = low + random.f64() * (high - low);
                }
                axes
            });
            let pose = setup.pose(&wanted, 120.0);
            let turned = setup.orient(&pose.axis, &from, &Preference::default()).unwrap();
            let solved = turned.with_main(&setup.slide_map(&turned, 120.0).slides(&pose.tip).unwrap());
            let reached = setup.pose(&solved, 120.0);
            assert!((reached.tip - pose.tip).norm() < 1e-6 && (reached.axis - pose.axis).norm() < 1e-4, "{name}");
            assert!(setup.machine().rotaries().all(|axis| axis.allows(solved[axis.name])), "{name}");
        }
    }
}

#[test]
fn the_solution_follows_the_sign_the_travel_and_the_range() {
    let (setup, leaning) = (builtin("table-ac"), Vec3::new(1.0, 0.0, 1.0).normalize());
    let solve = |from: &[(AxisName, f64)], master_positive| {
        let axes = setup.orient(&leaning, &axes(from), &Preference { master_positive, ..Preference::default() });
        axes.map(|axes| (axes[A].round(), axes[C].round()))
    };
    assert_eq!(solve(&[], Some(true)), Ok((45.0, 90.0)));
    assert_eq!(solve(&[], Some(false)), Ok((-45.0, -90.0)));
    assert_eq!(solve(&[(C, 620.0)], None), Ok((-45.0, 630.0)));
    assert!(matches!(setup.orient(&-Vec3::z(), &axes(&[]), &Preference::default()), Err(Unreachable::Range(A, _))));
    for name in ["mill-3axis", "table-a"] {
        assert_eq!(builtin(name).orient(&leaning, &axes(&[]), &Preference::default()), Err(Unreachable::Direction));
    }
    let upright = builtin("nutating-bc").orient(&-Vec3::y(), &axes(&[]), &Preference::default()).unwrap();
    assert!((upright[B] - 180.0).abs() < 1e-3);
}

#[test]
fn at_the_pole_the_free_axis_stays_unless_asked() {
    let (setup, from) = (builtin("table-ac"), axes(&[(A, 20.0), (C, 77.0)]));
    let stayed = setup.orient(&Vec3::z(), &from, &Preference::default()).unwrap();
    assert!(stayed[A].abs() < 1e-9 && stayed[C] == 77.0);
    let turned = setup.orient(&Vec3::z(), &from, &Preference { x_at_pole: Some(Vec3::y()), ..Preference::default() });
    assert!((turned.unwrap()[C] - 90.0).abs() < 1e-9);
}

#[test]
fn a_turning_table_gives_chords_within_the_tolerance() {
    let (mut mover, mut events) = (Mover::new(builtin("table-ac")), Vec::new());
    mover.drive(&axes(&[(X, 200.0)]), &rapid(), &mut events).unwrap();
    events.clear();
    mover.drive(&axes(&[(X, 200.0), (C, 720.0)]), &rapid(), &mut events).unwrap();
    let chords = moves(&events);
    assert!((990..1500).contains(&chords.len()), "{}", chords.len());
    for chord in chords {
        let radius = ((chord.from.tip + chord.to.tip).xy() / 2.0 + nalgebra::Vector2::new(10.0, -5.0)).norm();
        assert!(200.0 - radius <= CHORD_TOLERANCE_MM);
    }
}

#[test]
fn a_carried_tip_runs_straight_and_a_swung_tool_stays_in_its_plane() {
    for name in ["table-ac", "head-ac"] {
        let (mut mover, mut events) = (Mover::new(builtin(name)), Vec::new());
        mover.load(100.0, Z).unwrap();
        mover.carry(&Vec3::zeros(), 0.0, &axes(&[(A, 40.0)]), &rapid(), &mut events).unwrap();
        let normal = mover.pose().axis.cross(&Vec3::new(40f64.to_radians().tan(), 0.0, 1.0)).normalize();
        events.clear();
        mover.swing(&Vec3::x(), 0.0, &axes(&[(A, 40.0), (C, 90.0)]), &rapid(), &mut events).unwrap();
        for piece in moves(&events) {
            assert!(piece.to.tip.yz().norm() < 1e-9 && piece.to.axis.dot(&normal).abs() < 1e-4);
            assert!((mover.setup().pose(&piece.axes_to, 100.0).tip - piece.to.tip).norm() < 1e-9);
        }
        assert_eq!((mover.axes()[A], mover.axes()[C]), (40.0, 90.0));
    }
}

#[test]
fn a_dog_leg_rapid_goes_diagonally_first() {
    let text = format!("rapids = \"dog-leg\"\n{}", builtin_machine_file("mill-3axis").unwrap());
    let setup = Setup::new(Machine::from_toml(&text).unwrap(), &Placement::default());
    let (mut mover, mut events) = (Mover::new(setup), Vec::new());
    mover.drive(&axes(&[(X, 100.0), (Y, 40.0)]), &rapid(), &mut events).unwrap();
    let corners: Vec<_> = moves(&events).iter().map(|piece| piece.axes_to.main().map(f64::round)).collect();
    assert_eq!(corners, [Vec3::new(40.0, 40.0, 0.0), Vec3::new(100.0, 40.0, 0.0)]);
}

#[test]
fn a_bad_machine_file_is_refused_with_the_reason() {
    let good = builtin_machine_file("table-ac").unwrap();
    for (old, new, complaint) in [
        ("max_speed = 9000", "max_sped = 9000", "did you mean `max_speed`"),
        ("max_speed = 9000", "max_speed = nan", "above 0"),
        ("range = [-120, 120]", "range = [120, -120]", "range of A is empty"),
        ("point = [0, 0, -550]\n", "", "needs `point`"),
        ("name = \"C\"", "name = \"A\"", "two axes named A"),
        ("name = \"Y\"", "name = \"V\"", "no Y axis"),
        ("direction = [0, 1, 0]", "direction = [1, 0, 0]", "one plane"),
        ("direction = [0, 1, 0]", "direction = [0, 1]", "expected 3 numbers"),
        ("rides = \"C\"", "rides = \"B\"", "no such axis"),
    ] {
        let error = Machine::from_toml(&good.replace(old, new)).unwrap_err();
        assert!(error.message.contains(complaint), "{}", error.message);
    }
}
