//! Runs a program's text, and keeps all that comes of it.

use std::path::Path;
use std::sync::Arc;

use proveout_controls::*;
use proveout_kinematics::*;

pub struct Run {
    pub moves: Vec<Move>,
    pub clock: Clock<Vec<Lapse>>,
    pub assumptions: Vec<String>,
    pub fault: Option<Fault>,
}

impl Sink for Run {
    fn event(&mut self, event: &Event) -> Result<(), Halt> {
        self.clock.add(event);
        if let Event::Move(motion) = event {
            self.moves.push(*motion);
        }
        if self.moves.len() > 200_000 { Err(Halt("too many moves for a test".into())) } else { Ok(()) }
    }
}

impl Listener for Run {
    fn file_opened(&mut self, _: &Arc<SourceFile>) {}

    fn tool_introduced(&mut self, _: &ToolData, _: Source) -> Result<(), Halt> {
        Ok(())
    }

    fn assumed(&mut self, _: Source, message: &str) {
        self.assumptions.push(message.into());
    }
}

/// Tool 1 is a ball of radius 5 and length 100.
pub fn settings() -> Settings {
    let size = Some(5.0);
    let tool = ToolData {
        number: Some(1),
        name: Some("BALL".into()),
        length: Some(100.0),
        radius: size,
        corner_radius: size,
        is_pinned: true,
        listed: Some(0),
        ..ToolData::default()
    };
    Settings { tools: vec![tool], ..Settings::default() }
}

pub fn run_file(file: SourceFile, dialect: Dialect, machine: Option<&str>, settings: &Settings) -> Run {
    run_on(
        file,
        dialect,
        machine.map(|name| Machine::from_toml(builtin_machine_file(name).unwrap()).unwrap()),
        settings,
    )
}

pub fn run_on(file: SourceFile, dialect: Dialect, machine: Option<Machine>, settings: &Settings) -> Run {
    let (file, placement) = (Arc::new(file), Placement { origin: Some(Vec3::z() * 100.0), ..Placement::default() });
    let setup = match machine {
        Some(machine) => Setup::new(machine, &placement),
        None => Setup::generic(&dialect.survey(&file).rotaries(), &placement),
    };
    let clock = Clock::new(setup.machine(), Knobs::default(), Vec::new());
    let mut run = Run { clock, moves: Vec::new(), assumptions: Vec::new(), fault: None };
    run.fault = dialect.run(&file, setup, settings, &mut run).err();
    run.clock.finish();
    run
}

/// Blocks are set apart by ` | `.
pub fn file(text: &str) -> SourceFile {
    SourceFile::from_bytes(Path::new("part"), text.replace(" | ", "\n").into_bytes())
}

impl Run {
    pub fn last(&self) -> &Move {
        assert_eq!(self.fault, None);
        self.moves.last().unwrap()
    }

    pub fn assert_ends(&self, tip: [f64; 3]) -> &Self {
        assert!((self.last().to.tip - Vec3::from(tip)).norm() < 1e-3, "ends at {:?}, not {tip:?}", self.last().to.tip);
        self
    }

    pub fn assert_points(&self, axis: [f64; 3]) -> &Self {
        assert!(
            (self.last().to.axis - Vec3::from(axis).normalize()).norm() < 1e-4,
            "points along {:?}",
            self.last().to.axis
        );
        self
    }

    pub fn assert_axis(&self, name: AxisName, value: f64) -> &Self {
        assert!((self.last().axes_to[name] - value).abs() < 1e-3, "{name} is at {}", self.last().axes_to[name]);
        self
    }

    /// The tip passes each point, in this order.
    pub fn assert_visits(&self, points: &[[f64; 3]]) -> &Self {
        assert_eq!(self.fault, None);
        let mut moves = self.moves.iter().peekable();
        for point in points {
            let misses = |motion: &&Move| {
                let (offset, travel) = (Vec3::from(*point) - motion.from.tip, motion.to.tip - motion.from.tip);
                (offset - travel * (offset.dot(&travel) / travel.norm_squared().max(1e-20)).clamp(0.0, 1.0)).norm()
                    > 0.006
            };
            while moves.next_if(misses).is_some() {}
            assert!(moves.peek().is_some(), "{point:?} is not visited in its turn");
        }
        self
    }

    pub fn assert_feed_seconds(&self, seconds: f64) -> &Self {
        assert_eq!(self.fault, None);
        assert!(
            (self.clock.programmed_feed_seconds - seconds).abs() < 1e-3,
            "{} s",
            self.clock.programmed_feed_seconds
        );
        self
    }

    pub fn assert_stops(&self, line: u32, complaint: &str) {
        let fault = self.fault.as_ref().unwrap_or_else(|| panic!("no fault, where `{complaint}` was due"));
        assert!(
            fault.message.contains(complaint) && fault.source.unwrap().line == line,
            "{fault:?} is not `{complaint}` at {line}"
        );
    }
}

/// A new folder that holds these files. Returns the first.
pub fn files_on_disk(folder: &str, files: &[(&str, &str)]) -> SourceFile {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(folder);
    std::fs::create_dir_all(&folder).unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.join(name), file(text).text).unwrap());
    SourceFile::read(&folder.join(files[0].0)).unwrap()
}

impl Run {
    /// The ends of the feed moves that go down to this height.
    pub fn plunges_to(&self, z: f64) -> Vec<[f64; 2]> {
        assert_eq!(self.fault, None);
        let is_plunge = |it: &&Move| it.feed.is_some() && it.from.tip.z > z + 1e-6 && (it.to.tip.z - z).abs() < 1e-6;
        let rounded = |value: f64| (value * 1000.0).round() / 1000.0;
        self.moves.iter().filter(is_plunge).map(|it| [it.to.tip.x, it.to.tip.y].map(rounded)).collect()
    }

    pub fn assert_dwells(&self, seconds: f64) -> &Self {
        assert_eq!(self.fault, None);
        let dwells = self.clock.ledger.iter().filter(|lapse| lapse.activity == Activity::Dwell);
        let sum: f64 = dwells.map(|lapse| lapse.seconds).sum();
        assert!((sum - seconds).abs() < 1e-6, "dwells for {sum} s");
        self
    }

    pub fn assert_assumes(&self, words: &str) -> &Self {
        assert_eq!(self.fault, None);
        assert!(self.assumptions.iter().any(|it| it.contains(words)), "`{words}` is not in {:?}", self.assumptions);
        self
    }
}
