//! `bydegree serve`.

use clap::Args;

use super::flags::Models;
use super::tables::Tables;
use super::{signals, terminal};
use crate::serve::{Server, ServerOptions};
use crate::session::{Options, default_limit};
use bydegree_core::error::Result;

/// A server runs for long beside other programs, so by default it takes no more than this.
const MEMORY_BYTES: usize = 4 << 30;

#[derive(Args)]
#[command(mut_arg("memory_limit", |limit| limit.help("The memory that all queries share [default: 4G, or half of the machine's if that is less]")))]
#[command(mut_arg("file", |file| file.help("Run these statements first, to make views and tables for the clients")))]
pub struct Serve {
    #[command(flatten)]
    tables: Tables,
    #[command(flatten)]
    server: ServerOptions,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    models: Models,
}

pub async fn serve(Serve { tables, mut server, mut options, models }: Serve) -> Result<()> {
    options.memory_limit.get_or_insert(MEMORY_BYTES.min(default_limit()));
    server.password = std::env::var("BYDEGREE_PASSWORD").ok();
    let opening = async {
        let session = tables.open(models.add_to(options), None).await?;
        let (statements, unfinished) = super::script::split(&tables.script()?.unwrap_or_default());
        for statement in statements.into_iter().chain(unfinished) {
            session.sql(&statement).await?;
        }
        Server::bind(session, server).await
    };
    let server = signals::interruptible(opening).await?;
    let stop = signals::stop_signal()?;
    terminal::say(format_args!(
        "listening on {}\nConnect with: psql '{}'",
        server.address(),
        server.connection_string()
    ));
    server.run(stop).await;
    terminal::say("stopped");
    Ok(())
}
