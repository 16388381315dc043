/** The alert rules and /metrics, under Debian's promtool and Prometheus. */
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';

import { startOwn, startSdi } from '../support/cli.js';
import { scratch } from '../support/files.js';
import { run, until } from '../support/gst.js';
import { freePort } from '../support/udp.js';

const file = scratch(afterAll);
const RULES = resolve('deploy/prometheus/alerts.yml');

test('the rules fire for each trouble, and for nothing else', () => {
  const { status, text } = run('promtool', ['test', 'rules', 'test/deploy/alerts.test.yml']);
  expect(status, text).toBe(0);
});

test('Prometheus scrapes both ends of a link, and sees the sender go', async () => {
  const [media, backup, web] = [await freePort(), await freePort(), await freePort()];
  const [sending, receiving] = [2, 4].map((offset) => `127.0.0.1:${web + offset}`);
  const sender = startSdi(
    `send ${media} --backup ${backup} --format 160x90p25 --metrics ${sending}`,
  );
  startSdi(`receive ${media} --backup ${backup} --output none --metrics ${receiving}`);

  const settings = parse(readFileSync('deploy/prometheus/prometheus.yml', 'utf8'));
  settings.global = { scrape_interval: '500ms', evaluation_interval: '500ms' };
  settings.rule_files = [RULES];
  settings.scrape_configs[0].static_configs = [{ targets: [sending, receiving] }];
  startOwn('prometheus', [
    `--config.file=${file('prometheus.yml', stringify(settings))}`,
    `--storage.tsdb.path=${file('data')}`,
    `--web.listen-address=127.0.0.1:${web}`,
  ]);
  const instancesWith = (query) =>
    fetch(`http://127.0.0.1:${web}/api/v1/query?${new URLSearchParams({ query })}`)
      .then(async (response) =>
        (await response.json()).data.result.map(({ metric }) => metric.instance),
      )
      .catch(() => []);
  await until(async () => (await instancesWith('sdi_ts_healthy == 1')).length === 2);

  for (const target of [sending, receiving]) {
    const input = await (await fetch(`http://${target}/metrics`)).text();
    expect(run('promtool', ['check', 'metrics'], { input })).toMatchObject({ status: 0, text: '' });
  }
  for (const name of new Set(readFileSync(RULES, 'utf8').match(/sdi_ts_\w+/g)))
    expect(await instancesWith(name), name).toContain(receiving);

  await sender.stop();
  await until(async () =>
    (await instancesWith('ALERTS{alertname="SdiChannelDown"}')).includes(sending),
  );
  await until(async () =>
    (await instancesWith('ALERTS{alertname="SdiLinkUnhealthy"}')).includes(receiving),
  );
  expect((await fetch(`http://${receiving}/live`)).status).toBe(200);
});
