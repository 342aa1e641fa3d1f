//! The job that is open: where it stands, what is picked in it, and its stock.

use std::sync::Arc;
use std::time::SystemTime;

use proveout::viewing::{Colouring, Form, Mark, Session, Shape};
use proveout_engine::view::Instant;
use proveout_kinematics::{Frame, Source, Vec3};

use crate::background::{Answer, Question, StockThread, Waker, Watch};
use crate::playback::Playback;

pub struct Job {
    pub session: Arc<Session>,
    pub playback: Playback,
    /// The finding that was last gone to.
    pub selected: Option<usize>,
    /// With what has been typed into it.
    pub form: Option<Form>,
    /// Its files or settings have changed since it ran.
    pub is_stale: bool,
    pub is_prepared: bool,
    /// It lags behind the playback while it is being cut.
    pub stock: Vec<Arc<Shape>>,
    stock_is_of: Option<(Instant, Colouring)>,
    /// It goes before the next stock.
    question: Option<Question>,
    thread: StockThread,
    pub(crate) watch: Watch,
    /// A line that was gone to, and where that led. One that makes no move has no instant of its own.
    line: Option<(Source, Instant)>,
}

impl Job {
    /// It stands at its end.
    pub(crate) fn new(session: Session, read: SystemTime, waker: &Waker) -> Self {
        let session = Arc::new(session);
        Self {
            playback: Playback::at(&session, session.path().end()),
            selected: None,
            form: session.form.clone(),
            is_stale: false,
            is_prepared: false,
            stock: Vec::new(),
            stock_is_of: None,
            question: None,
            thread: StockThread::start(&session, waker),
            watch: Watch::start(session.inputs(), read, waker),
            line: session.stop.map(|stop| (stop, session.path().end())),
            session,
        }
    }

    /// Goes on from where an earlier run of the same job stood, unless this one has an error to show.
    pub(crate) fn follow(&mut self, earlier: Self) {
        if earlier.playback.instant != earlier.session.path().end() && self.session.stop.is_none() {
            self.playback = Playback::at_seconds(&self.session, earlier.playback.seconds);
        }
        if self.session.blank().is_some() {
            self.stock = earlier.stock;
        }
        match (&mut self.form, earlier.form) {
            (Some(form), Some(old)) => form.keep_edits_of(&old),
            (form @ None, old) => *form = old.filter(Form::is_edited),
            _ => {}
        }
    }

    pub fn go_to(&mut self, instant: Instant) {
        (self.playback, self.line) = (Playback::at(&self.session, instant), None);
    }

    pub fn go_to_seconds(&mut self, seconds: f64) {
        (self.playback, self.line) = (Playback::at_seconds(&self.session, seconds), None);
    }

    pub fn go_to_line(&mut self, source: Source) {
        self.go_to(self.session.path().after_line(source));
        self.line = Some((source, self.playback.instant));
    }

    pub(crate) fn go_to_mark(&mut self, index: usize) {
        let Mark { instant, source, .. } = self.session.marks[index];
        self.go_to(instant);
        (self.selected, self.line) = (Some(index), source.map(|source| (source, instant)));
    }

    /// The line that the playback stands on.
    pub fn source(&self) -> Option<Source> {
        let chosen = self.line.filter(|(_, instant)| *instant == self.playback.instant).map(|(source, _)| source);
        chosen.or(self.session.path().source_of(self.playback.instant.step))
    }

    /// The selected finding, while the playback stands at it.
    pub fn lit(&self) -> Option<&Mark> {
        Some(&self.session.marks[self.selected?]).filter(|mark| mark.instant == self.playback.instant)
    }

    pub fn world_from_job(&self, is_in_room: bool) -> Frame {
        if is_in_room { self.session.room_from_job(self.playback.instant) } else { Frame::IDENTITY }
    }

    pub(crate) fn ask_for_framing(&mut self, index: usize) {
        self.question = Some(Question::Framing(index));
    }

    pub(crate) fn ask_for_maker(&mut self, point_in_job: Vec3) {
        self.question = self.stock_is_of.map(|(instant, _)| Question::Maker(instant, point_in_job));
    }

    /// Whether the stock is that of the playback's instant, and no answer is awaited.
    pub fn is_settled(&self) -> bool {
        let is_current = self.stock_is_of.is_some_and(|(instant, _)| instant == self.playback.instant);
        !self.thread.is_busy() && self.question.is_none() && (is_current || self.session.blank().is_none())
    }

    /// Takes in the stock if that has come. Any other answer is for the caller.
    pub(crate) fn answer(&mut self) -> Option<Result<Answer, String>> {
        loop {
            match self.thread.answer()? {
                Ok(Answer::Stock(instant, colouring, shapes)) => {
                    (self.stock, self.stock_is_of) = (shapes, Some((instant, colouring)));
                }
                Ok(Answer::Prepared) => self.is_prepared = true,
                other => return Some(other),
            }
        }
    }

    pub(crate) fn ask(&mut self, colouring: Colouring) {
        let wanted = (self.playback.instant, colouring);
        let stock = (self.stock_is_of != Some(wanted)).then_some(Question::Stock(wanted.0, wanted.1));
        if !self.thread.is_busy()
            && let Some(question) = self.question.take().or(stock)
        {
            self.thread.ask(question);
        }
    }
}
