//! Any bytes, as a program, end in moves of ordinary numbers or in a fault that lies within the text.

#![no_main]

use std::sync::Arc;

use proveout_controls::{Dialect, Listener, Settings, SourceFile, ToolData, stock_remark};
use proveout_kinematics::{Event, Halt, Placement, Setup, Sink, Source};

struct Watcher(usize);

impl Sink for Watcher {
    fn event(&mut self, event: &Event) -> Result<(), Halt> {
        if let Event::Move(motion) = event {
            let seconds = motion.feed.map_or(0.0, |feed| feed.seconds);
            assert!((motion.to.tip.norm() + motion.to.axis.norm() + seconds).is_finite());
        }
        self.0 += 1;
        if self.0 < 20_000 { Ok(()) } else { Err(Halt("enough".into())) }
    }
}

impl Listener for Watcher {
    fn file_opened(&mut self, _: &Arc<SourceFile>) {}

    fn tool_introduced(&mut self, _: &ToolData, _: Source) -> Result<(), Halt> {
        Ok(())
    }

    fn assumed(&mut self, _: Source, _: &str) {}
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((choice, text)) = bytes.split_first() else { return };
    let file = Arc::new(SourceFile::from_bytes("no folder/part".as_ref(), text.to_vec()));
    let dialect = Dialect::all().nth(usize::from(*choice)).unwrap_or_else(|| Dialect::detect(&file));
    let settings = Settings::default();
    let _ = (stock_remark(&file, 1.0), dialect.units(&file), dialect.blank(&file, &settings));
    let setup = Setup::generic(&dialect.survey(&file).rotaries(), &Placement::default());
    let span = dialect.run(&file, setup, &settings, &mut Watcher(0)).err().and_then(|fault| fault.span);
    assert!(span.is_none_or(|span| span.start <= span.end && span.end <= file.text.len()));
});
