//! `bydegree serve`.

use super::tables::Tables;
use super::{signals, terminal};
use crate::analyses::sql::{Sql, all_topics};
use crate::serve::{Server, ServerOptions};
use crate::session::default_limit;
use crate::{Call, Options};
use bydegree_core::error::Result;
use bydegree_core::request::{Form, Request};

/// A server runs for long beside other programs, so by default it takes no more than this.
const MEMORY_BYTES: usize = 4 << 30;

#[derive(Clone, Default)]
pub struct Serve {
    tables: Tables,
    server: ServerOptions,
    options: Options,
}

impl Request for Serve {
    fn fill(&mut self, form: &mut Form) -> Result<()> {
        self.tables.fill(form)?;
        self.server.fill(form)?;
        form.fill_only(&all_topics(), &mut self.options)
    }
}

pub fn start(mut given: Serve) -> Result<()> {
    given.options.memory_limit.get_or_insert(MEMORY_BYTES.min(default_limit()));
    given.options.notes = terminal::notes();
    super::within(&given.options.clone(), Box::pin(serve(given)))
}

async fn serve(Serve { tables, mut server, options }: Serve) -> Result<()> {
    server.password = std::env::var("BYDEGREE_PASSWORD").ok();
    let opening = async {
        let session = tables.open(&Call::<Sql> { options, ..Call::default() }).await?;
        for statement in bydegree_sql::script::statements(&tables.script(None)?.unwrap_or_default()) {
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
