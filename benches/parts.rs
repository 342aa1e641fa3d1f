//! The parser, the planner, each kernel and the mesher, by themselves: `cargo bench --bench parts`.

use std::sync::Arc;

use criterion::{Criterion, Throughput};
use proveout_controls::{Dialect, Listener, Settings, SourceFile, ToolData};
use proveout_engine::{Cutter, Path, Scene, Stock, Tool, ToolShape, Volume, cut_steps};
use proveout_kinematics::{AxisName, Bounds, Clock, Event, Halt, Knobs, Placement, Setup, Sink, Source, Vec3};

const ROW: u32 = 100;

#[derive(Default)]
struct Events(Vec<Event>);

impl Sink for Events {
    fn event(&mut self, event: &Event) -> Result<(), Halt> {
        self.0.event(event)
    }
}

impl Listener for Events {
    fn file_opened(&mut self, _: &Arc<SourceFile>) {}

    fn tool_introduced(&mut self, _: &ToolData, _: Source) -> Result<(), Halt> {
        Ok(())
    }

    fn assumed(&mut self, _: Source, _: &str) {}
}

fn setup() -> Setup {
    Setup::generic(&[], &Placement::default())
}

/// Rows over waves, 30 mm square.
fn program([head, word, tail]: [&str; 3]) -> Arc<SourceFile> {
    let blocks = (0..ROW * ROW).map(|block| {
        let (row, column) = (block / ROW, block % ROW);
        let [x, y] = [if row % 2 == 0 { column } else { ROW - 1 - column }, row].map(|it| f64::from(it) * 0.3);
        format!("{word}X{x:.3} Y{y:.3} Z{:.3}\n", (x / 4.0).sin() + (y / 5.0).cos() - 4.0)
    });
    Arc::new(SourceFile::from_bytes("part".as_ref(), format!("{head}\n{}{tail}\n", blocks.collect::<String>()).into()))
}

fn read(dialect: Dialect, program: &Arc<SourceFile>) -> Vec<Event> {
    let mut events = Events::default();
    dialect.run(program, setup(), &Settings::default(), &mut events).expect("the program runs");
    events.0
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut group = criterion.benchmark_group("blocks");
    group.throughput(Throughput::Elements((ROW * ROW).into()));
    let gcode = program(["G21 T1 M6\nG1 F3000", "", "M2"]);
    let klartext = program(["BEGIN PGM A MM\nTOOL CALL 1 Z\nL Z9 F3000", "L ", "END PGM A MM"]);
    group.bench_function("read G-code", |it| it.iter(|| read(Dialect::LinuxCnc, &gcode)));
    group.bench_function("read Klartext", |it| it.iter(|| read(Dialect::Heidenhain, &klartext)));

    let (events, mut path) = (read(Dialect::LinuxCnc, &gcode), Path::new(AxisName::MAIN.into()));
    group.bench_function("plan", |it| {
        it.iter(|| {
            let mut clock = Clock::new(setup().machine(), Knobs::default(), Vec::new());
            events.iter().for_each(|event| clock.add(event));
            clock.finish();
            clock.seconds
        });
    });
    for event in &events {
        if let Event::Move(motion) = event {
            path.push(motion, Some(0));
        }
    }
    let cut = |cutter: &Cutter| {
        let (flute_length, shank_diameter, holder) = Default::default();
        let shape =
            ToolShape { cutter: cutter.clone(), diameter: 6.0, stickout: 20.0, flute_length, shank_diameter, holder };
        let (tools, (fixtures, bodies, clearance_mm, design)) =
            (vec![Tool::new(&shape).expect("a tool")], Default::default());
        let scene = Scene { setup: setup(), tools, fixtures, bodies, clearance_mm, design, cut_only: true };
        let blank = Bounds { min: Vec3::new(0.0, 0.0, -10.0), max: Vec3::new(30.0, 30.0, 0.0) };
        let mut stock = Stock::new(Volume::Box(blank), 0.1).expect("a stock");
        cut_steps(&scene, &path, &mut stock, 0..path.len()).expect("a cut");
        stock
    };
    let mill = |corner_radius: f64| Cutter::Mill { corner_radius, taper: 0.0 };
    let cone = Cutter::Point { included_angle: 90.0, tip_diameter: 0.0 };
    for (name, cutter) in [("cylinder", mill(0.0)), ("sphere", mill(3.0)), ("torus", mill(1.0)), ("cone", cone)] {
        group.bench_function(format!("cut with a {name}"), |it| it.iter(|| cut(&cutter)));
    }
    let stock = cut(&mill(3.0));
    group.bench_function("mesh", |it| {
        it.iter(|| stock.surface(|triangles| std::hint::black_box(triangles).first().map(|_| ()).ok_or(())))
    });
    group.finish();
    criterion.final_summary();
}
