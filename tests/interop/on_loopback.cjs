// Preloaded into Node servers: server-everything has no option for the address that it listens on.
const { Server } = require("node:net");

const listen = Server.prototype.listen;
Server.prototype.listen = function (port, ...rest) {
  const lacksHost = /^\d+$/.test(String(port)) && typeof rest[0] !== "string";
  return listen.call(this, port, ...(lacksHost ? ["127.0.0.1"] : []), ...rest);
};
