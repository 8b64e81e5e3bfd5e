import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, isIPv6 } from 'node:net';
import { errorMessage } from '../../log/error-message.ts';

function explain(error: unknown, host: string, port: string, flag: string): string {
  switch ((error as NodeJS.ErrnoException).code) {
    case 'EADDRINUSE':
      return `${port} is in use on ${host}. Choose another with ${flag} (0 picks a free one).`;
    case 'EACCES':
      return `${port} needs privileges. Choose one above 1023 with ${flag}.`;
    case 'EADDRNOTAVAIL':
      return `${host} is not an address of this machine. Change --host.`;
    default:
      return `Cannot listen on ${host} (${errorMessage(error)}). Change --host or ${flag}.`;
  }
}

/** Why the port cannot be used, with the flag to change. Undefined if it is free. */
export async function portFault(
  protocol: 'UDP' | 'TCP',
  host: string,
  port: number,
  flag: string,
): Promise<string | undefined> {
  const socket = protocol === 'TCP' ? createServer() : createSocket(isIPv6(host) ? 'udp6' : 'udp4');
  try {
    const listening = once(socket, 'listening');
    if ('listen' in socket) socket.listen(port, host);
    else socket.bind(port, host);
    await listening;
    return undefined;
  } catch (error) {
    return explain(error, host, `${protocol} port ${port}`, flag);
  } finally {
    socket.close();
  }
}
