/** .sdp files, which stand for an address. */
import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';

import { readSession, type SessionAddresses } from '../pipeline/sdp/read.js';
import { describeSession, type SessionOptions } from '../pipeline/sdp/write.js';
import { Refusal } from '../refusal.js';
import { say } from './terminal.js';

const LARGEST = 64 * 1024;

export function isSdpFile(address: string | undefined): address is string {
  return address !== undefined && /\.sdp$/i.test(address) && !address.includes('://');
}

function whyNot(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  return code ? `Check its name, its folder and its permissions (${code}).` : message;
}

function contentsOf(path: string): Uint8Array {
  const bytes = Buffer.alloc(LARGEST + 1);
  const file = openSync(path, 'r');
  try {
    const size = readSync(file, bytes);
    if (size > LARGEST)
      throw new Refusal(
        `It is larger than ${LARGEST / 1024} KiB, which no SDP file is. Name the right file.`,
      );
    return bytes.subarray(0, size);
  } finally {
    closeSync(file);
  }
}

/** If the address is a .sdp file, puts what that says in its place. A --backup that is given wins. */
export function withSdp<Flags extends { readonly address?: string | undefined }>(
  flags: Flags,
): Flags & Partial<SessionAddresses> {
  const { address: path } = flags;
  if (!isSdpFile(path)) return flags as Flags & Partial<SessionAddresses>;
  try {
    const session = readSession(contentsOf(path), (text) => {
      say(`Warning: ${text}`);
    });
    return { ...session, ...flags, address: session.address };
  } catch (error) {
    throw new Refusal(`Cannot use ${path}. ${whyNot(error)}`);
  }
}

export function writeSdp(path: string, options: SessionOptions): void {
  const text = describeSession(options);
  try {
    writeFileSync(path, text);
  } catch (error) {
    throw new Refusal(`Cannot write ${path}. ${whyNot(error)}`);
  }
}
