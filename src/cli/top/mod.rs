//! `timeshare top`: the machine room in a terminal, by way of the operator port.

use std::collections::VecDeque;
use std::io::{IsTerminal, stdin, stdout};
use std::process::ExitCode;
use std::sync::mpsc::{self, Sender};
use std::time::Duration;

use anyhow::{Result, ensure};
use ratatui::Frame;
use ratatui::crossterm::event::{self, Event, KeyCode, KeyModifiers};
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Color, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Paragraph, Sparkline};
use serde_json::Value;

use super::flags::Port;
use crate::operator::Client;
use crate::output;

const INTERVAL: Duration = Duration::from_secs(1);
const CHART_ROWS: u16 = 5;
const SECONDS_KEPT: usize = 500;
/// The letters of `lamps`. Where one cell stands for several stations, the first that any has wins.
const LAMPS: [(char, &str, Color); 7] = [
    ('I', "IN", Color::Cyan),
    ('H', "HOLD", Color::Yellow),
    ('R', "RED", Color::Red),
    ('G', "GREEN", Color::Green),
    ('X', "disabled", Color::Magenta),
    ('O', "off", Color::Gray),
    ('.', "free", Color::DarkGray),
];

#[derive(clap::Args)]
#[command(after_help = "q quits.\n\nExample:\n  timeshare top --at 127.0.0.1:2324")]
pub struct Arguments {
    #[command(flatten)]
    port: Port,
}

enum News {
    /// The answers to `lamps`, `queues` and `stats`.
    Figures(Box<[Value; 3]>),
    Resized,
    End(Result<()>),
}

#[derive(Default)]
struct View {
    figures: [Value; 3],
    /// Newest first: jobs running or ready, and the mean response in microseconds.
    load: VecDeque<u64>,
    response: VecDeque<u64>,
    steps_a_second: f64,
    computing: f64,
}

pub fn main(Arguments { port }: Arguments) -> ExitCode {
    watch(&port).map(|()| ExitCode::SUCCESS).unwrap_or_else(|error| {
        output::complain(&error);
        ExitCode::FAILURE
    })
}

fn watch(port: &Port) -> Result<()> {
    ensure!(
        stdin().is_terminal() && stdout().is_terminal(),
        "top needs a terminal; try: timeshare op stats"
    );
    let mut client = port.connect()?;
    let mut view = View::default();
    view.update(ask(&mut client)?);
    // Each source has a thread, so a host that has stopped answering cannot trap the user here.
    let (sender, news) = mpsc::channel();
    let on_signal = sender.clone();
    crate::runtime::on_stop_signal(true, move || drop(on_signal.send(News::End(Ok(())))))?;
    let mut terminal = ratatui::try_init()?;
    report(&sender, move || {
        std::thread::sleep(INTERVAL);
        Ok(News::Figures(Box::new(ask(&mut client)?)))
    });
    report(&sender, read_keys);
    let outcome = loop {
        if let Err(error) = terminal.draw(|frame| view.draw(frame)) {
            break Err(error.into());
        }
        match news.recv() {
            Ok(News::Figures(figures)) => view.update(*figures),
            Ok(News::End(outcome)) => break outcome,
            Ok(News::Resized) | Err(_) => {}
        }
    };
    // If the terminal has gone, ratatui's own ways to put it right would say so, and panic in that.
    if terminal.show_cursor().is_err() {
        std::mem::forget(terminal);
    }
    drop(ratatui::try_restore());
    outcome
}

fn report(sender: &Sender<News>, mut source: impl FnMut() -> Result<News> + Send + 'static) {
    let sender = sender.clone();
    std::thread::spawn(move || {
        loop {
            let news = source().unwrap_or_else(|error| News::End(Err(error)));
            if matches!(news, News::End(_)) | sender.send(news).is_err() {
                return;
            }
        }
    });
}

fn read_keys() -> Result<News> {
    let Event::Key(key) = event::read()? else { return Ok(News::Resized) };
    let interrupt = key.code == KeyCode::Char('c') && key.modifiers.contains(KeyModifiers::CONTROL);
    Ok(if interrupt || matches!(key.code, KeyCode::Char('q' | 'Q') | KeyCode::Esc) {
        News::End(Ok(()))
    } else {
        News::Resized
    })
}

fn ask(client: &mut Client) -> Result<[Value; 3]> {
    let mut view = |name| -> Result<Value> {
        let answer = client.demand(&format!("{name} --json"))?;
        serde_json::from_str(&answer).map_err(|_| anyhow::anyhow!("the host has gone"))
    };
    Ok([view("lamps")?, view("queues")?, view("stats")?])
}

fn number(stats: &Value, pointer: &str) -> f64 {
    stats.pointer(pointer).and_then(Value::as_f64).unwrap_or_default()
}

fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), String::from)
}

impl View {
    fn update(&mut self, figures: [Value; 3]) {
        let [.., before] = std::mem::replace(&mut self.figures, figures);
        let stats = &self.figures[2];
        let change = |pointer| number(stats, pointer) - number(&before, pointer);
        self.steps_a_second = change("/steps") / change("/seconds/elapsed");
        self.computing = change("/seconds/user") / change("/seconds/elapsed");
        self.load
            .push_front((number(stats, "/users/ready") + number(stats, "/users/running")) as u64);
        self.response
            .push_front((1e3 * change("/response_ms/sum") / change("/response_ms/count")) as u64);
        [&mut self.load, &mut self.response]
            .into_iter()
            .for_each(|history| history.truncate(SECONDS_KEPT));
    }

    fn draw(&self, frame: &mut Frame) {
        let [_, queues, stats] = &self.figures;
        let queues = queues.as_array().map_or(&[][..], Vec::as_slice);
        let heights = [
            Constraint::Length(2),
            Constraint::Min(3),
            Constraint::Length(queues.len() as u16 + 2),
            Constraint::Length(CHART_ROWS.min(frame.area().height / 4)),
        ];
        let [heading, lamps, lists, charts] = Layout::vertical(heights).areas(frame.area());

        let (in_use, scheduler) = (&stats["stations"]["in_use"], text(&stats["scheduler"]));
        let totals = format!(
            "  {in_use} in use, {scheduler}, {:.0} steps/s, {:.0}% computing",
            self.steps_a_second,
            self.computing * 100.0
        );
        let states = stats["users"]
            .as_object()
            .into_iter()
            .flatten()
            .map(|(state, count)| format!("{state} {count}  "));
        let lines = vec![
            Line::from(vec!["TIMESHARE".bold(), totals.into(), "  q quits".dim()]),
            states.collect::<String>().into(),
        ];
        frame.render_widget(Paragraph::new(lines), heading);

        self.draw_lamps(frame, lamps);

        let row = |queue: &Value| {
            let stations = queue["stations"]
                .as_array()
                .into_iter()
                .flatten()
                .take(100)
                .map(|it| format!(" {it}"));
            Line::from(format!(
                "{:<14}{:>6}  {}",
                text(&queue["queue"]),
                text(&queue["length"]),
                stations.collect::<String>()
            ))
        };
        let rows: Vec<_> = queues.iter().map(row).collect();
        frame.render_widget(
            Paragraph::new(rows)
                .block(Block::bordered().title(" Queues: jobs, and stations from the head ")),
            lists,
        );

        let [left, right] = Layout::horizontal([Constraint::Fill(1); 2]).areas(charts);
        let response = format!(
            " Response {:.2} ms; p99 {:.1} ms ",
            self.response[0] as f64 / 1e3,
            number(stats, "/response_ms/p99")
        );
        for (area, title, history) in [
            (left, format!(" Load: {} jobs ", self.load[0]), &self.load),
            (right, response, &self.response),
        ] {
            let shown = history.iter().copied().take(area.width.saturating_sub(2).into());
            let chart = Sparkline::default()
                .data(shown)
                .direction(ratatui::widgets::RenderDirection::RightToLeft);
            frame.render_widget(chart.block(Block::bordered().title(title)), area);
        }
    }

    fn draw_lamps(&self, frame: &mut Frame, area: Rect) {
        let lamps = self.figures[0]["lamps"].as_str().unwrap_or_default().as_bytes();
        let (across, down) = (
            usize::from(area.width.saturating_sub(2)).max(1),
            usize::from(area.height.saturating_sub(2)).max(1),
        );
        let each = lamps.len().div_ceil(across * down).max(1);
        let cell = |stations: &[u8]| {
            let (letter, _, colour) = LAMPS
                .into_iter()
                .find(|lamp| stations.contains(&(lamp.0 as u8)))
                .unwrap_or(LAMPS[6]);
            letter.to_string().fg(colour)
        };
        let rows: Vec<Line> =
            lamps.chunks(across * each).map(|row| row.chunks(each).map(cell).collect()).collect();
        let count = |letter: char| lamps.iter().filter(|&&lamp| lamp == letter as u8).count();
        let key = LAMPS[..6].iter().map(|&(letter, name, colour)| {
            Span::from(format!(" {name} {} ", count(letter))).fg(colour)
        });
        let title =
            if each == 1 { " Stations ".into() } else { format!(" Stations, {each} to a lamp ") };
        frame.render_widget(
            Paragraph::new(rows)
                .block(Block::bordered().title(title).title_bottom(key.collect::<Line>())),
            area,
        );
    }
}
