/** The manifests as Kustomize builds them. No cluster runs them here. */
import { Deployment } from 'kubernetes-models/apps/v1';
import { Namespace } from 'kubernetes-models/v1';
import { beforeAll, describe, expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';

import { sdi } from '../support/cli.js';
import { run } from '../support/gst.js';

// Debian 12's kubectl is older than the Kustomize components that the manifests use.
const hasKustomize = /Kustomize Version: v[5-9]/.test(run('kubectl', ['version', '--client']).text);
if (!hasKustomize)
  console.log('Skipping the Kubernetes manifests: they need kubectl 1.27 or later.');

describe.skipIf(!hasKustomize)('deploy/kubernetes', () => {
  let objects;
  const channels = () => objects.filter(({ kind }) => kind === 'Deployment');

  beforeAll(() => {
    const built = run('kubectl', ['kustomize', 'deploy/kubernetes']);
    expect(built.status, built.text).toBe(0);
    objects = parseAllDocuments(String(built.stdout)).map((document) => document.toJS());
  });

  test("fits Kubernetes' schemas", () => {
    expect(objects.map(({ kind }) => kind)).toEqual(['Namespace', 'Deployment', 'Deployment']);
    for (const object of objects) new { Namespace, Deployment }[object.kind](object).validate();

    const [{ spec }] = channels();
    expect(() => new Deployment({ spec: { ...spec, replicas: 'one' } }).validate()).toThrow(
      /replicas/,
    );
  });

  test('probes each channel on a port of its own, whatever its signal', () => {
    const ports = channels().map(({ spec }) => {
      const { metadata, spec: pod } = spec.template;
      const [
        {
          args,
          ports: [port],
          livenessProbe,
        },
      ] = pod.containers;
      expect(pod.hostNetwork).toBe(true);
      expect(livenessProbe.httpGet).toEqual({ path: '/live', port: port.name });
      expect(args).toContain(`--metrics=0.0.0.0:${port.containerPort}`);
      expect(metadata.annotations['prometheus.io/port']).toBe(String(port.containerPort));
      return port.containerPort;
    });
    expect(new Set(ports).size).toBe(ports.length);
  });

  test('gives each channel arguments that the command takes', () => {
    for (const { spec } of channels()) {
      const [{ args }] = spec.template.spec.containers;
      expect(sdi([...args, '--mapping=rdd37', '--format=1080i50', '--print'])).toMatchObject({
        status: 0,
        text: expect.stringContaining('decklinkvideo'),
      });
    }
  });
});
