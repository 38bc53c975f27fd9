//! `timeshare serve`: opens the disc and the listeners, and runs until told to stop.

use std::net::SocketAddr;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use timeshare_distributor::Kind;
use timeshare_monitor::{Password, Settings};
use timeshare_simulator::Clock;
use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};
use tokio::time::{Instant, timeout_at};

use super::links::answer_links;
use super::listener::bind;
use super::{Admissions, Descriptors, Host, Use, accept_each, telnet_line};
use crate::configuration::{Configuration, Listener, Scheduling};
use crate::disc::Disc;
use crate::logging::{self, Log};
use crate::operator::{self, Desk, Token};

/// Both are from the order to stop.
const TIME_TO_FILE_WORK: Duration = Duration::from_millis(4400);
const TIME_TO_CLOSE_DISC: Duration = Duration::from_millis(4700);
/// For listeners, the disc, operators and waiting callers.
const SPARE_DESCRIPTORS: u64 = 400;

pub fn main(configuration: Configuration) -> Result<ExitCode> {
    let log = Log::start(configuration.log_format)?;
    let outcome = crate::runtime::run_to_end(serve(configuration));
    log.finish();
    outcome
}

async fn serve(configuration: Configuration) -> Result<ExitCode> {
    let token = configuration.operator_token_file.as_deref().map(Token::read).transpose()?;
    if configuration.operator.is_public() && token.is_none() {
        bail!("an --operator listener that is not on loopback needs --operator-token-file");
    }
    let mut settings = configuration.settings();
    let secret = configuration.dataway_secret_file.as_deref().map(Token::read).transpose()?;
    if configuration.dataway.is_public() && secret.is_none() {
        bail!("a --dataway listener that is not on loopback needs --dataway-secret-file");
    }
    settings.dataway_secret = secret.map(|secret| Password(secret.text().into()));
    let limit = raise_descriptor_limit();
    tracing::info!(descriptors = limit, "the descriptor limit is set");
    let mut signals = crate::runtime::StopSignals::new(false)?;
    // With a handler, passing a limit on file size is an error from the disc and not the end.
    let _file_too_large = signal(SignalKind::from_raw(rustix::process::Signal::XFSZ.as_raw()))?;

    let disc = Disc::open(&configuration.data, &settings)?;
    let consoles = listen("--listen", configuration.listen)?;
    let teletypes = listen("--teletype", configuration.teletype)?;
    let browsers = listen("--web", configuration.web)?;
    let links = listen("--dataway", configuration.dataway)?;
    let operators = listen("--operator", configuration.operator)?;

    let descriptors = Descriptors::unused();
    let room = limit.saturating_sub(SPARE_DESCRIPTORS.min(limit / 2));
    let room = room.min(descriptors.left_for_lines() as u64);
    if room < settings.distributor.stations.into() {
        tracing::warn!(
            stations = room,
            "there are too few descriptors for more stations; see ulimit -Hn"
        );
        settings.distributor.stations = room as u32;
    }

    let mut notice = String::from("Timeshare is running. Ctrl-C stops it.\n");
    let mut announce = |what: &str, address: SocketAddr, how: String| {
        notice += &format!("  {what:<10} {address:<21}  {how}\n");
    };
    let open_accounts = settings.open_accounts;
    let host = Host::start_dialling(
        settings,
        configuration.dial_table(),
        descriptors,
        disc,
        Clock::real(),
    );
    let desk = Desk::new(host.clone(), token);
    let admissions = Admissions::new(configuration.per_address);
    for (what, kind, listener) in
        [("consoles", Kind::Console, consoles), ("teletypes", Kind::Teletype, teletypes)]
    {
        let Some((listener, address)) = listener else { continue };
        announce(what, address, format!("telnet {} {}", reachable(address).ip(), address.port()));
        tokio::spawn(answer_lines(host.clone(), listener, kind, admissions.clone()));
    }
    if let Some((listener, address)) = browsers {
        let (site, public) =
            (format!("http://{}/", reachable(address)), configuration.web.is_public());
        let dashboard = !public || desk.token.is_some();
        announce(
            "web",
            address,
            if dashboard { format!("{site} and {site}operator") } else { site },
        );
        tokio::spawn(crate::web::serve(desk.clone(), admissions, listener, public));
    }
    if let Some((listener, address)) = links {
        announce(
            "dataway",
            address,
            format!("timeshare serve --dial 1=dataway://{}", reachable(address)),
        );
        tokio::spawn(answer_links(host.clone(), listener));
    }
    let mut make_account = "the operator port, which --operator turns on".into();
    if let Some((listener, address)) = operators {
        let mut command = format!("timeshare op --at {}", reachable(address));
        command.extend(
            configuration
                .operator_token_file
                .iter()
                .map(|file| format!(" --token-file {}", file.display())),
        );
        announce("operator", address, format!("{command} help"));
        make_account = format!("{command} account add NAME PASSWORD");
        tokio::spawn(operator::port::serve(desk.clone(), listener));
    }
    if !open_accounts && configuration.central.is_none() {
        notice += &format!("Accounts are closed. Make one with: {make_account}\n");
    }
    logging::announce(notice);

    tokio::select! {
        () = signals.next() => {}
        () = desk.shutdown_ordered() => {}
    }
    Ok(stop(&host).await)
}

/// Fails if any work that users typed has been lost, now or earlier.
async fn stop(host: &Host) -> ExitCode {
    tracing::info!("stopping");
    let start = Instant::now();
    let closing =
        timeout_at(start + TIME_TO_FILE_WORK, host.close("THE HOST IS CLOSING DOWN NOW."));
    let all_filed = closing.await.is_ok();
    let (sessions, unfiled, lost) = host.turn(|machine| {
        let monitor = &machine.monitor;
        (monitor.log_offs_held(), monitor.texts_unfiled(), monitor.statistics().texts_lost)
    });
    if sessions > 0 {
        tracing::error!(sessions, "the disc never took these sessions' charges and unsaved work");
    }
    if !all_filed {
        tracing::error!(
            texts = unfiled,
            "the disc did not finish in time, so this unsaved work may not be filed"
        );
    }
    if lost > 0 {
        tracing::error!(texts = lost, "unsaved work was lost while the host ran");
    }
    // Meanwhile the lines write their last words.
    let last_words = tokio::time::sleep(Duration::from_millis(50));
    _ = tokio::join!(timeout_at(start + TIME_TO_CLOSE_DISC, host.disc().close()), last_words);
    if all_filed && lost == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// A host with nothing kept, for `simulate` and `control`. It prints its address, and ends with its
/// standard input, so it cannot outlive whoever started it.
pub fn throwaway(scheduling: Scheduling, stations: u32) -> Result<ExitCode> {
    raise_descriptor_limit();
    std::thread::spawn(|| {
        drop(std::io::copy(&mut std::io::stdin(), &mut std::io::sink()));
        std::process::exit(0)
    });
    crate::runtime::run_to_end(async {
        let mut settings = throwaway_settings(&scheduling, stations);
        settings.cores = std::thread::available_parallelism().map_or(1, usize::from);
        let disc = Disc::in_memory(&settings, false);
        let listener = bind(([127, 0, 0, 1], 0).into())?;
        crate::output::say(listener.local_addr()?);
        answer_lines(
            Host::start(settings, disc, Clock::real()),
            listener,
            Kind::Console,
            Admissions::new(0),
        )
        .await;
        Ok(ExitCode::SUCCESS)
    })
}

pub fn throwaway_settings(scheduling: &Scheduling, stations: u32) -> Settings {
    let mut settings = Settings::default();
    scheduling.apply(&mut settings);
    settings.distributor.stations = settings.distributor.stations.max(stations);
    settings
}

fn listen(flag: &str, listener: Listener) -> Result<Option<(TcpListener, SocketAddr)>> {
    let Some(address) = listener.0 else { return Ok(None) };
    let context = || format!("cannot listen on {address}; give {flag} another address, or off");
    let listener = bind(address).with_context(context)?;
    let address = listener.local_addr()?;
    Ok(Some((listener, address)))
}

/// How to reach a listener from this machine.
fn reachable(address: SocketAddr) -> SocketAddr {
    if address.ip().is_unspecified() { ([127, 0, 0, 1], address.port()).into() } else { address }
}

async fn answer_lines(host: Host, listener: TcpListener, kind: Kind, admissions: Admissions) {
    accept_each(&host, listener, Use::Line, |stream, peer, descriptor| {
        let Some(admission) = admissions.admit(peer.ip()) else {
            return drop(socket2::SockRef::from(&stream).send(Admissions::REFUSAL.as_bytes()));
        };
        tracing::debug!(%peer, "a line has called");
        let host = host.clone();
        tokio::spawn(async move {
            telnet_line::serve(host, stream, kind).await;
            drop((admission, descriptor));
        });
    })
    .await;
}

/// Returns the limit now in force.
pub fn raise_descriptor_limit() -> u64 {
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    // macOS reports no maximum, but has one.
    let mut choices =
        maximum.into_iter().chain([1 << 20, 1 << 16, 10_240]).filter(|&it| Some(it) >= current);
    let raised = choices
        .find(|&it| setrlimit(Resource::Nofile, Rlimit { current: Some(it), maximum }).is_ok());
    raised.or(current).unwrap_or(u64::MAX)
}
