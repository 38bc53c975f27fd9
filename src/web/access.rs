//! Who may see what, and what keeps other sites' pages out.

use std::net::IpAddr;

use axum::Form;
use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{Html, IntoResponse, Redirect, Response};
use subtle::ConstantTimeEq;

use super::site::Site;

const LOG_IN_PAGE: &str = include_str!("pages/login.html");
const POLICY: &str =
    "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";

fn text(headers: &HeaderMap, name: HeaderName) -> &str {
    headers.get(name).and_then(|value| str::from_utf8(value.as_bytes()).ok()).unwrap_or_default()
}

/// A loopback listener answers only to these names. Any other has been pointed at this machine by
/// another site, which is DNS rebinding.
fn is_loopback_name(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        !host.contains('@')
            && (name.eq_ignore_ascii_case("localhost")
                || name.parse().is_ok_and(|it: IpAddr| it.is_loopback()))
    })
}

pub(super) async fn own_pages_only(
    State(site): State<Site>,
    request: Request,
    next: Next,
) -> Response {
    let host = text(request.headers(), header::HOST);
    let origin = request.headers().get(header::ORIGIN);
    if !site.public && !is_loopback_name(host) {
        return (
            StatusCode::FORBIDDEN,
            "Use localhost or a loopback address to reach this host.\n",
        )
            .into_response();
    }
    let is_own = |origin: &HeaderValue| {
        ["http", "https"].iter().any(|scheme| *origin == format!("{scheme}://{host}"))
    };
    if !origin.is_none_or(is_own) {
        return (StatusCode::FORBIDDEN, "Another site's page may not use this host.\n")
            .into_response();
    }
    let mut response = next.run(request).await;
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// Cookies are shared among a machine's ports, so each host's has a name of its own.
fn cookie_name(site: &Site) -> String {
    format!("timeshare-{}", &site.pass[..8])
}

pub(super) async fn operators_only(
    State(site): State<Site>,
    request: Request,
    next: Next,
) -> Response {
    let Some(token) = &site.desk.token else {
        if site.public {
            let reason = "Off loopback, this needs --operator-token-file.\n";
            return (StatusCode::FORBIDDEN, reason).into_response();
        }
        return next.run(request).await;
    };
    let bearer = text(request.headers(), header::AUTHORIZATION).split_once(' ');
    let by_header = bearer.is_some_and(|(scheme, offered)| {
        scheme.eq_ignore_ascii_case("bearer") && token.is(offered)
    });
    let pass = format!("{}={}", cookie_name(&site), site.pass);
    // Other programs on this machine share its cookies, and theirs may hold any bytes.
    let lists = request.headers().get_all(header::COOKIE).into_iter();
    let mut cookies = lists.flat_map(|list| list.as_bytes().split(|&byte| byte == b';'));
    if by_header || cookies.any(|cookie| cookie.trim_ascii().ct_eq(pass.as_bytes()).into()) {
        return next.run(request).await;
    }
    let status = StatusCode::UNAUTHORIZED;
    let challenge = [(header::WWW_AUTHENTICATE, "Bearer")];
    match request.uri().path() {
        "/operator" => (status, challenge, Html(LOG_IN_PAGE)).into_response(),
        _ => (status, challenge, "Send the operator's token as: Authorization: Bearer TOKEN\n")
            .into_response(),
    }
}

#[derive(serde::Deserialize)]
pub(super) struct LogIn {
    token: String,
}

pub(super) async fn log_in(State(site): State<Site>, Form(form): Form<LogIn>) -> Response {
    if !site.desk.token.as_ref().is_some_and(|token| token.is(&form.token)) {
        return (StatusCode::UNAUTHORIZED, Html(LOG_IN_PAGE.replace(" hidden>", ">")))
            .into_response();
    }
    let cookie = format!("{}={}; HttpOnly; SameSite=Strict; Path=/", cookie_name(&site), site.pass);
    ([(header::SET_COOKIE, cookie)], Redirect::to("/operator")).into_response()
}
